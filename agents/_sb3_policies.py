"""The names under which SB3 zips that release 0.1 exported refer to the policies."""

from .controller.sb3_policies import SharedDQNPolicy, SharedMaskablePolicy, SharedPolicy

__all__ = ["SharedDQNPolicy", "SharedMaskablePolicy", "SharedPolicy"]
