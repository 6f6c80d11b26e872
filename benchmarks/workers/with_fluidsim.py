"""One RK4 step of fluidsim's two-dimensional Navier–Stokes solver, with no output."""

import math

from fluidsim.solvers.ns2d.solver import Simul

from benchmarks.workers.harness import best_time, serve


def step(resolution: int) -> float:
    params = Simul.create_default_params()
    params.oper.nx = params.oper.ny = resolution
    params.oper.Lx = params.oper.Ly = 2 * math.pi
    params.oper.coef_dealiasing, params.nu_2 = 2 / 3, 1e-5
    params.init_fields.type = "noise"
    params.output.HAS_TO_SAVE = params.output.ONLINE_PLOT_OK = False
    params.output.periods_print.print_stdout = 0
    stepping = Simul(params).time_stepping
    stepping.prepare_main_loop()
    stepping.one_time_step()
    return best_time(stepping.one_time_step, most=200)[0]


if __name__ == "__main__":
    serve({"step": step})
