"""Two values share a digest only if they behave the same."""

import argparse
import dataclasses
import os
import subprocess
import sys
import threading
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathfinder_gym.common.reuse import libraries
from pathfinder_gym.common.reuse.modules import UserCode
from pathfinder_gym.common.reuse.reads import changed_file, watching_reads
from pathfinder_gym.common.reuse.values import NoDigest, digest_of

PLAIN = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)
# Each is a module with a `method`, in which SETTING takes two values.
PROGRAMS = {
    "constant": "def method(): return SETTING",
    "nested constant": "def method(): return lambda: [SETTING for _ in 'a']",
    "global list": "WIDTHS = [SETTING, 2]\ndef method(): return WIDTHS",
    "closure": "def make(x): return lambda: x\nmethod = make({'net_arch': [SETTING]})",
    "default": "def method(widths=[SETTING]): return widths",
    "keyword default": "def method(*, widths={SETTING}): return widths",
    "helper's helper": "def a(): return SETTING\ndef b(): return a()\ndef method(): return b()",
    "partial": "from functools import partial\nmethod = partial(print, widths=[SETTING])",
    "array": "import numpy as np\nA = np.arange(5000)\nA[2500] = SETTING\ndef method(): return A",
    "dataclass": (
        "from dataclasses import *\n@dataclass\nclass C:\n"
        "    widths: list = field(default_factory=lambda: [SETTING])\ndef method(): return C()"
    ),
    "options": "import argparse\nO = argparse.Namespace(w=SETTING)\ndef method(): return O.w",
    "pydantic": (
        "import pydantic\nclass C(pydantic.BaseModel):\n    w: int = SETTING\n"
        "def method(): return C()"
    ),
    "base class": "class A:\n    w = SETTING\nclass B(A):\n    def go(s): ...\nmethod = B().go",
    "property": "class A:\n    @property\n    def w(s): return SETTING\nmethod = A()",
    "slots": "class A:\n    __slots__ = ['w']\nmethod = A()\nmethod.w = SETTING",
    "attribute of a function": "def method(): ...\nmethod.w = SETTING",
    "enum": "import enum\nclass E(enum.Enum):\n    W = SETTING\ndef method(): return E.W",
    "generator": "import numpy as np\nR = np.random.default_rng(SETTING)\ndef method(): return R",
    "library function": "import math\nF = [0, math.sin, math.cos][SETTING]\ndef method(): F(1)",
    "library's decorator": (
        "import contextlib\n@contextlib.contextmanager\ndef method(): yield SETTING"
    ),
    "cached": "import functools\n@functools.cache\ndef method(): return SETTING",
    "bound builtin": "method = {'w': SETTING}.get",
    "module in memory": (
        "import types\nhelper = types.ModuleType('helper')\nhelper.w = SETTING\n"
        "def method(): return helper.w"
    ),
    "variable": (
        "import os\nos.environ['OWN_WIDTH'] = 'SETTING'\n"
        "def read(name): return os.getenv(f'OWN_{name}')\ndef method(): return read('WIDTH')"
    ),
    "arguments": "import sys\nsys.argv[1:] = ['SETTING']\ndef method(): return sys.argv[1]",
    "network": (
        "import torch\ntorch.manual_seed(SETTING)\nN = torch.nn.Linear(2, 2)\n"
        "def method(): return N"
    ),
}


def digest_of_program(text):
    module = sys.modules["own_program"] = ModuleType("own_program")
    try:
        exec(text, vars(module))
        return digest_of(module.method)
    finally:
        del sys.modules["own_program"]


@given(PLAIN, PLAIN)
def test_plain_data_counts_by_value(one, other):
    assert (digest_of(one) == digest_of(other)) == (repr(one) == repr(other))


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_setting_counts_wherever_it_stands(name, monkeypatch):
    monkeypatch.setattr(sys, "argv", sys.argv[:])
    monkeypatch.setenv("OWN_WIDTH", "")
    first, again, second = (digest_of_program(PROGRAMS[name].replace("SETTING", v)) for v in "112")
    assert first == again != second


def test_words_for_people_and_unused_values_do_not_count():
    body = "    np.random.seed(1); seed(2); print(WIDTH, file=sys.stderr); log.info('a')\n"
    head = "import logging, sys, numpy as np\nfrom random import seed\nWIDTH = 1\n"
    head += "log = logging.getLogger('own')\n"
    one = digest_of_program(f"{head}TITLE = 'a'\ndef method():\n    'One.'\n{body}")
    np.random.rand()  # noqa: NPY002
    other = f"{head}TITLE = 'b'\n\n# A comment.\ndef method():\n    'Two.'\n{body}"
    assert digest_of_program(other) == one


def test_a_digest_is_the_same_in_every_process():
    code = (
        "import dataclasses, scipy.special as s\n"
        "from pathfinder_gym.common.reuse.values import digest_of\n"
        "@dataclasses.dataclass\nclass C:\n    names: set\n"
        "c = C({'a', 'b', 'c', 'd'})\n"
        "print(digest_of(lambda x: s.expit(x in {'e', 'f', 'g'}) + len(c.names)))"
    )
    run = partial(subprocess.check_output, [sys.executable, "-c", code])
    assert run(env=os.environ | {"PYTHONHASHSEED": "1"}) == run(
        env=os.environ | {"PYTHONHASHSEED": "2"}
    )


def test_what_cannot_be_read_has_no_digest():
    @lru_cache
    def remembered():
        return 1

    remembered()
    for value, cause in (
        (SimpleNamespace(lock=threading.Lock()), "holds a lock"),
        ((step for step in range(3)), "holds a generator"),
        (lambda: eval("WIDTH"), "calls eval"),
        (remembered, "whose content cannot be read"),
    ):
        with pytest.raises(NoDigest, match=cause):
            digest_of(value)


def test_cycles_end():
    options = argparse.Namespace(width=1)
    options.itself = [options]
    other = dataclasses.make_dataclass("Other", ["width"])
    assert len({digest_of(options), digest_of(other(1)), digest_of(other(2))}) == 3


def test_only_the_inputs_among_files_are_watched(tmp_path):
    settings, missing, log = (tmp_path / name for name in ("settings", "missing", "log"))
    settings.write_text("1")
    with watching_reads() as read:
        settings.read_text()
        log.write_text("made here"), log.read_text()
        with pytest.raises(FileNotFoundError):
            missing.read_text()
        Path(np.__file__).read_text()
    assert (set(read), changed_file(read)) == ({str(settings), str(missing)}, None)
    missing.touch()
    assert changed_file(read) == str(missing)
    settings.write_text("2")
    assert changed_file(read) == str(settings)


def test_an_installed_library_is_not_the_users_code_wherever_it_lies(tmp_path, monkeypatch):
    target = tmp_path / "target"
    (target / "big_library-1.0.dist-info").mkdir(parents=True)
    (target / "big_library").mkdir()
    (target / "big_library" / "__init__.py").touch()
    (target / "loose_helper.py").touch()
    (tmp_path / "own.py").write_text("import big_library, loose_helper, numpy, json")
    monkeypatch.syspath_prepend(target)

    def code(file_hash):
        record = f"big_library/__init__.py,sha256={file_hash},0\n"
        (target / "big_library-1.0.dist-info" / "RECORD").write_text(record)
        libraries._installed_in.cache_clear()
        return UserCode("own", tmp_path)

    assert set(code("a")._files) == {"own", "loose_helper"}
    assert code("a").digest() == code("a").digest() != code("b").digest()
