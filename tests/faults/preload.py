"""Imported by the fork server, so that the processes it starts have their kernels loaded."""

import gc
from functools import cache

import typer.main
import uvicorn.protocols.http.auto  # noqa: F401

from ratingd.model.settings import DynamicSettings
from ratingd_cli.main import app
from ratingd_daemon import service as daemon
from ratingd_workers import service as worker

daemon._load_kernels()
worker.warm_up([DynamicSettings()])
typer.main.get_command = cache(typer.main.get_command)  # it inspects every command's signature
typer.main.get_command(app)
gc.freeze()  # a child's collector would copy every page that it walks
