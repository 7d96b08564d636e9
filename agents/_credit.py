"""The names under which SB3 zips that release 0.1 exported refer to the rollout buffers."""

from .controller.credit import GateBuffer, MaskableGateBuffer

__all__ = ["GateBuffer", "MaskableGateBuffer"]
