"""What the manual promises of Dask, on a real cluster of this machine."""

import pandas as pd
import pytest

from yearclass import assess
from yearclass.assess.batch import dask_executor
from yearclass.assess.studies.designs import make_design
from yearclass.core import Result

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning"),
]


@pytest.fixture(scope="module")
def address():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        yield cluster.scheduler_address


def test_a_batch_of_stocks(address, command, file, tmp_path):
    file("age,length|1,16|2,27|3,35|4,42|5,45|6,50|8,55", "ages.csv")
    growth = '[growth]|file = "ages.csv"|methods = ["von_bertalanffy"]'
    files = [file(f"[biology]|m = 0.{m}|{growth}", f"m{m}.toml") for m in (2, 4)]
    status, printed = command("run", *files, "--scheduler", address, "--out", tmp_path / "out")
    assert status == 0, printed
    assert list(pd.read_csv(tmp_path / "out" / "stocks.csv")["status"]) == ["done", "done"]

    here = assess.run_stock(files[1], tmp_path / "here")
    there = Result.load(tmp_path / "out" / "m4" / "result.nc")
    pd.testing.assert_frame_equal(assess.estimates(there), assess.estimates(here))


@pytest.mark.usefixtures("undrawn")
def test_results_are_written_and_read_beside_an_open_client(address, file, tmp_path):
    from distributed import Client

    result = assess.mortality(file("age,catch|1,900|2,500|3,260|4,150"), bayes=False)
    with Client(address):
        assess.write(result, tmp_path / "out")
        assert Result.load(tmp_path / "out" / "result.nc").findings == result.findings


def test_dask_and_local_processes_agree(address):
    study = {"replicates": 4, "seed": 1, "fish": 500}
    with dask_executor(address) as executor:
        remote = assess.design_study("mortality", executor=executor, **study)
    pd.testing.assert_frame_equal(remote, assess.design_study("mortality", **study))


def test_harvest_rules_do_the_same_on_dask_as_here(address):
    assessed = assess.production(make_design("production").simulate(0).data, bayes=False)
    with dask_executor(address) as executor:
        remote = assess.strategies(assessed, years=5, executor=executor)
    assert remote.extras["strategies"].identical(
        assess.strategies(assessed, years=5).extras["strategies"]
    )
