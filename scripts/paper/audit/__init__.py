"""The paper's claims. Each of `topics` is measured, then judged, drawn and written up."""
