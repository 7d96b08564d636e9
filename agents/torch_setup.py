"""How torch is set up while a learner trains."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch


@contextmanager
def lean_torch() -> Iterator[None]:
    """One thread, which is quickest for small networks, and no checks on every distribution."""
    threads = torch.get_num_threads()
    checks = torch.distributions.Distribution._validate_args
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        torch.distributions.Distribution.set_default_validate_args(checks)
