"""Start a private Ray on this machine."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import ray

from sim.cluster.access import write_token
from sim.cluster.allocation import OBJECT_STORE_BYTES, check_gpus, granted_memory
from sim.cluster.scratch import ray_folder
from sim.cluster.signals import uninterrupted
from sim.cluster.versions import check_quiet_ray


@contextmanager
def embedded(cpus: int, gpus: int | None = 0) -> Iterator[None]:
    """A Ray with a token and a temporary folder of its own. With None it finds the GPUs itself."""
    check_gpus("cluster.gpus", gpus)
    check_quiet_ray(ray.__version__)
    from sim.cluster.quiet import job_config, quietly  # Another Ray may lack what it imports.

    with ray_folder() as folder, ExitStack() as stack:
        write_token(token := folder.with_name("token"))
        stack.enter_context(quietly(token))
        try:
            with uninterrupted():
                ray.init(
                    address="local",
                    num_cpus=cpus,
                    num_gpus=gpus,
                    include_dashboard=False,
                    object_store_memory=OBJECT_STORE_BYTES,
                    configure_logging=False,
                    job_config=job_config(),
                    _memory=granted_memory(),
                    _temp_dir=str(folder),
                )
            yield
        finally:
            with uninterrupted():
                ray.shutdown()
