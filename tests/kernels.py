"""Compiles the kernels once, on both cores:  python -m tests.kernels

Otherwise, on a fresh checkout, every process of the suite would compile them for itself.
"""

from concurrent.futures import ProcessPoolExecutor


def of_the_dynamic_model():
    from ratingd.model.dynamic.model import DynamicModel

    DynamicModel.warm_up()


def of_the_rest():
    from ratingd.ladder import payroll
    from ratingd.model.choice import warm_up
    from ratingd_daemon import service

    service._load_kernels()
    warm_up()
    payroll.warm_up()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        for done in [processes.submit(work) for work in (of_the_dynamic_model, of_the_rest)]:
            done.result()
