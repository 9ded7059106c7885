"""Imported by the fork server, so that the processes it starts have their kernels loaded."""

import ratingd_cli.main  # noqa: F401
from ratingd.model.settings import DynamicSettings
from ratingd_daemon import service as daemon
from ratingd_workers import service as worker

daemon._load_kernels()
worker.warm_up([DynamicSettings()])
