"""Choose where a sweep's runs are executed: on this machine's cores, or on a cluster."""

from collections.abc import Generator, Sequence

from wsn_mobile_sink.model.errors import InputError
from wsn_mobile_sink.model.settings import values
from wsn_mobile_sink.model.settings.table import Setting
from wsn_mobile_sink.study.sweep.cluster import on_cluster
from wsn_mobile_sink.study.sweep.cores import on_cores
from wsn_mobile_sink.study.sweep.runs import Record, Run
from wsn_mobile_sink.tours.parallel import usable_cores

WORKERS = Setting(
    name="workers",
    default=None,
    parse=values.whole(1, 1024),
    unit="N",
    help="How many processes share the runs. Default: one for each core.",
    group="sweep",
)


def executed(
    runs: Sequence[Run], workers: int | None, cluster: str | None
) -> Generator[Record, None, None]:
    """Yield each run's record as the run ends. Closing the generator stops the rest.

    `cluster` is the address of a Dask scheduler. Raises InputError if both it and `workers` are
    given, and as `on_cluster` does.
    """
    if cluster is None:
        return on_cores(runs, workers or usable_cores())
    if not cluster:
        raise InputError("--cluster needs an address")
    if workers is not None:
        raise InputError("give workers or a cluster, not both")
    return on_cluster(runs, cluster)
