import ast
import os
import shutil
import subprocess
import sys

import pytest

MAY_IMPORT = {
    "core": set(),
    "classical": {"core"},
    "models": {"core", "classical"},
    "assess": {"core", "classical", "models"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_layers_import_only_downwards(root, folder):
    for path in (root / folder).rglob("*.py"):
        depth = len(path.relative_to(root).parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                assert {name.split(".")[0] for name in names} <= {folder, *MAY_IMPORT[folder]}, path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert "yearclass" not in ast.unparse(node), path


@pytest.mark.parametrize(
    ("script", "unwanted"),
    [
        ("import yearclass.assess.cli", {"numpy", "pandas", "scipy", "xarray", "matplotlib"}),
        (
            "from yearclass import classical, core;classical.jolly_seber(core.datasets.iida_bay())",
            {"pymc", "pytensor", "arviz", "matplotlib", "numba"},
        ),
    ],
)
def test_nothing_heavy_is_imported(script, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{script}; import sys; print(*sys.modules)"], text=True
    )
    assert not unwanted & set(loaded.split())


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_wheel_runs_outside_the_checkout(root, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        root, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "results")
    )
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
    ]
    subprocess.run([*pip, "--target", site, source], check=True)
    shutil.rmtree(source)
    script = (
        "import sys; from yearclass.assess import cli;"
        "assert cli.__file__.startswith(sys.argv[1]);"
        "cli.main(['demo', '--out', 'out'])"
    )
    subprocess.run(
        [sys.executable, "-c", script, site],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        check=True,
    )
    assert len(list((tmp_path / "out").glob("[!.]*"))) == 5
    for folder in MAY_IMPORT:
        ours, built = (
            {p.relative_to(base) for p in (base / folder).rglob("*.py")}
            for base in (root, site / "yearclass")
        )
        assert ours == built
