"""A good file is never lost, a damaged one never opens, and a stranger's is never run."""

import io
import os
import pickle
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

import capmtest as ct

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


def saved(report):
    file = io.BytesIO()
    report.save(file)
    return file.getvalue()


@posix_only
def test_a_full_disk_leaves_the_old_file(excess, tmp_path):
    import resource

    path, limits = tmp_path / "fit.pkl", resource.getrlimit(resource.RLIMIT_FSIZE)
    excess.grs_test().save(path)
    before = path.read_bytes()
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            excess.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


@posix_only
def test_saving_keeps_a_link_and_the_permissions_and_writes_through_a_pipe(excess, tmp_path):
    target, link, pipe = tmp_path / "fit.pkl", tmp_path / "link.pkl", tmp_path / "pipe"
    target.touch(0o600)
    link.symlink_to(target)
    excess.save(link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert ct.load(target).nobs == 60
    os.mkfifo(pipe)
    writer = threading.Thread(target=excess.save, args=(pipe,))
    writer.start()
    assert ct.load(pipe).nobs == 60 and pipe.is_fifo()
    writer.join()


def test_a_missing_folder_is_named(excess, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"fit\.pkl"):
        excess.save(tmp_path / "nowhere" / "fit.pkl")


def test_every_changed_bit_and_every_cut_is_noticed(frames):
    content = saved(ct.ExcessReturnCAPM(*frames).fit().grs_test())
    for position in range(len(content)):
        for bit in range(8):
            damaged = bytearray(content)
            damaged[position] ^= 1 << bit
            with pytest.raises(ValueError, match="damaged"):
                ct.load(io.BytesIO(damaged))
        with pytest.raises(ValueError, match="cut short"):
            ct.load(io.BytesIO(content[:position]))
    damaged = bytearray(content)
    damaged[len(content) // 2] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(damaged)


def test_several_objects_follow_one_another_in_an_open_file(excess):
    file = io.BytesIO(saved(excess) + pickle.dumps(excess.grs_test()) + saved(excess.model))
    kinds = [type(ct.load(file)) for _ in range(3)]
    assert kinds == [ct.ExcessReturnCAPMResults, ct.HypothesisTest, ct.ExcessReturnCAPM]


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_what_pickle_wrote_opens_in_any_protocol(excess, protocol):
    assert ct.load(io.BytesIO(pickle.dumps(excess, protocol))).params.equals(excess.params)


class Calls:
    def __init__(self, *reduced):
        self.reduced = reduced

    def __reduce__(self):
        return self.reduced


def strangers(excess, folder):
    """Pickles that make a folder when they are run."""
    make = Calls(os.mkdir, (str(folder),))
    function, (record,) = excess.__reduce_ex__(4)
    inner = folder.with_suffix(".pkl")
    inner.write_bytes(pickle.dumps(make))
    return {
        "a call": make,
        "eval": Calls(eval, (f"__import__('os').mkdir({str(folder)!r})",)),
        "beside our own": [excess, make],
        "inside our record": Calls(function, (record | {"more": make},)),
        "as our state": Calls(function, (record,), {"note": make}),
        "through pandas": Calls(function, (record,), {"x": Calls(pd.read_pickle, (str(inner),))}),
        "through NumPy": Calls(
            function, (record,), {"x": Calls(np.load, (str(inner), None, True))}
        ),
        "as a factory": Calls(function, (record,), {"x": Calls(pd.Series, (make,))}),
        "through load": Calls(function, (str(inner),)),
    }


def test_a_strangers_pickle_is_refused_with_nothing_run(excess, tmp_path):
    folder = tmp_path / "made"
    for name, stranger in strangers(excess, folder).items():
        with pytest.raises(ValueError, match=r"not an object of capmtest|does not run|not written"):
            ct.load(io.BytesIO(pickle.dumps(stranger)))
        assert not folder.exists(), name
    pickle.loads(pickle.dumps(strangers(excess, folder)["as our state"]))
    assert folder.exists()


def test_a_file_does_not_choose_what_is_imported(tmp_path, monkeypatch):
    (tmp_path / "noisy_module.py").write_text("raise SystemExit\nclass Thing(dict): pass\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ValueError, match=r"noisy_module\.Thing, not an object of capmtest"):
        ct.load(io.BytesIO(b"\x80\x02cnoisy_module\nThing\n)\x81."))


@pytest.mark.parametrize(
    "content", [b"", b"col,b\n1,2\n", b"date,a\n2000,1\n", b"hello", b"PK\x03\x04", b"\x89PNG\r\n"]
)
def test_other_files_get_a_plain_error(content):
    with pytest.raises(ValueError, match=r"not written by save\(\)|not an object of capmtest"):
        ct.load(io.BytesIO(content))


def test_a_file_open_as_text():
    with pytest.raises(ValueError, match='"rb"'):
        ct.load(io.StringIO("text"))


def test_a_loaded_formula_runs_no_code(early, tmp_path):
    results = ct.MultivariateRegression.from_formula("Utils ~ np.log1p(MktRF)", early).fit()
    function, (record,) = results.__reduce_ex__(4)
    folder = tmp_path / "made"
    for code in (
        f"I(__import__('os').mkdir({str(folder)!r}))",
        f"I(MktRF.to_csv({str(folder)!r}))",
        f"pd.io.common.os.mkdir({str(folder)!r})",
    ):
        altered = eval(repr(record).replace("'Utils ~ np.log1p(MktRF)'", repr(f"Utils ~ {code}")))
        loaded = ct.load(io.BytesIO(pickle.dumps(Calls(function, (altered,)))))
        with pytest.raises(ValueError, match="transform=False"):
            loaded.predict(early)
        assert not folder.exists()


def test_a_users_module_is_found_without_importing_it_first(frames, tmp_path):
    (tmp_path / "my_models.py").write_text(
        "import capmtest as ct\nclass Mine(ct.ExcessReturnCAPM): pass\n"
    )
    script = (
        "import capmtest as ct, my_models as m; m.Mine(*ct.datasets.simulate_returns()).save('f')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    script = "import capmtest as ct; print(type(ct.load('f')).__name__)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b"Mine"
