"""Compiles the kernels once, side by side:  python -m tests.kernels

Otherwise, on a fresh checkout, every process of the suite would compile them for itself. The
same goes for bytecode where PYTHONDONTWRITEBYTECODE is set.
"""

import compileall
from concurrent.futures import ProcessPoolExecutor


def of_the_dynamic_model():
    from ratingd.model.dynamic.model import DynamicModel

    DynamicModel.warm_up()


def of_the_ladder():
    from ratingd.ladder import payroll

    payroll.warm_up()


def of_the_rest():
    from ratingd.model.choice import warm_up
    from ratingd_daemon import service

    service._load_kernels()
    warm_up()


if __name__ == "__main__":
    for package in "core", "daemon", "workers", "cli":
        compileall.compile_dir(package, quiet=1)
    with ProcessPoolExecutor(3) as processes:
        parts = of_the_dynamic_model, of_the_ladder, of_the_rest
        for done in [processes.submit(work) for work in parts]:
            done.result()
