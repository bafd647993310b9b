"""Drives the command, whose path is the argument, from Pyomo."""
import os
import sys
import tempfile
from math import isclose

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.mpec import Complementarity, complements

Ended = pyo.TerminationCondition


def near(got, want):
    assert all(isclose(g, w, abs_tol=1e-6) for g, w in zip(got, want, strict=True)), (got, want)


def garden(sense):
    """The largest area x y for x + 2 y <= 12 and y <= 2 is 16. A unit of fence is worth 2, one of y 4, and w costs 3."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None), initialize=1)
    m.y = pyo.Var(bounds=(0, 2), initialize=1)
    m.w = pyo.Var(bounds=(0, 5), initialize=1)
    m.area = pyo.Objective(expr=-int(sense) * (m.x * m.y - 3 * m.w), sense=sense)
    m.fence = pyo.Constraint(expr=m.x + 2 * m.y <= 12)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def check(solver):
    assert solver.available() and solver.version()[:2] >= (0, 1)
    for sense in (pyo.maximize, pyo.minimize):
        m, sign = garden(sense), -int(sense)
        results = solver.solve(m, options={"tol": 1e-9, "linear_solver": "ma27"}, symbolic_solver_labels=True)
        assert pyo.check_optimal_termination(results)
        near([m.x(), m.y(), m.area()], [8, 2, sign * 16])
        near([m.dual[m.fence], m.ipopt_zU_out[m.y], m.ipopt_zL_out[m.w]], [sign * 2, sign * 4, -sign * 3])

    trace = os.path.join(TempfileManager.tempdir, "a trace.jsonl")
    results = solver.solve(garden(pyo.maximize), options={"max_iter": 2, "method": "interior", "trace": trace})
    assert results.solver.termination_condition == Ended.maxIterations
    with open(trace) as lines:
        assert len(lines.readlines()) == 3

    m = garden(pyo.maximize)
    m.wall = pyo.Constraint(expr=m.x**2 >= 400)
    results = solver.solve(m, load_solutions=False, symbolic_solver_labels=True)
    assert results.solver.termination_condition == Ended.infeasible
    assert '"fence"' in results.solver.message or '"wall"' in results.solver.message, results.solver.message

    m = pyo.ConcreteModel()
    m.price = pyo.Var(initialize=1)
    m.market = Complementarity(expr=complements(m.price >= 0, m.price**2 + m.price - 6 >= 0))
    pyo.TransformationFactory("mpec.nl").apply_to(m)
    assert pyo.check_optimal_termination(solver.solve(m))
    near([m.price()], [2])


with tempfile.TemporaryDirectory(prefix="with spaces ") as folder:
    TempfileManager.tempdir = folder
    command = os.path.join(folder, "saddle")
    os.symlink(sys.argv[1], command)
    os.environ["PATH"] = folder + os.pathsep + os.environ["PATH"]
    check(pyo.SolverFactory("asl:saddle"))
    ipopt = pyo.SolverFactory("ipopt", executable=command)
    check(ipopt)

    # This interface passes options that begin with OF_ in a file.
    results = ipopt.solve(garden(pyo.maximize), options={"OF_max_iter": 1})
    assert results.solver.termination_condition == Ended.maxIterations

    if "ipopt_v2" in pyo.SolverFactory:  # it also reads the log
        m = garden(pyo.maximize)
        solver = pyo.SolverFactory("ipopt_v2", executable=command)
        solver.version()  # warns that this is not Ipopt
        with LoggingIntercept() as complaints:
            results = solver.solve(m)
        assert pyo.check_optimal_termination(results) and not complaints.getvalue(), complaints.getvalue()
        near([m.x(), m.dual[m.fence]], [8, 2])
