"""Where and when: geometry, clocks, boxes, tracer grids and polylines."""
