"""Independent jobs, on this machine's cores or on a Dask cluster. Results are the same on both."""

from netwf_core.executors.base import Executor, Task
from netwf_core.executors.cluster import Cluster
from netwf_core.executors.local import LOCAL, Local

__all__ = ["LOCAL", "Cluster", "Executor", "Local", "Task"]
