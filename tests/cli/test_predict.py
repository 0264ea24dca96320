"""The kept model, and a result in a notebook or a paper."""

import html
import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

from sqcopula import FileOptions, InputError, analyze, load_model
from sqcopula.rendering.files import to_csv
from sqcopula.rendering.manifest import checksum

COVARIATES = ["dose <b>", "site", "day"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    rng = np.random.default_rng(0)
    folder = tmp_path_factory.mktemp("kept")
    rows = pd.DataFrame(
        {"dose <b>": rng.random(200).round(3), "site": rng.choice(["North", "NA"], 200)}
    )
    rows["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(300, size=200), "D")
    rows["id"] = np.arange(200) // 4
    rows["paid"] = rng.lognormal(size=200) * (rng.random(200) < 0.7)
    rows.to_csv(folder / "data.csv", index=False, sep=";", decimal=",", date_format="%d.%m.%Y")
    lines = ["id;day;site;dose <b>", "1;02.03.2024;NORTH;0,125", "1;02.03.2024;North;0,125"]
    lines += ["999;01.01.2030;NA;0,5", "2;02.03.2024;West;-9"]
    (folder / "new.csv").write_text("\n".join(lines))
    return folder


@pytest.fixture(scope="module")
def result(folder):
    options = FileOptions(date_order="dmy", missing=["dose <b>=-9"], keep=["NA"], decimal=",")
    settings = {
        "group": "id",
        "n_resamples": 3,
        "n_jobs": 1,
        "levels": [0.8],
        "file_options": options,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sqcopula.rendering.pages.render", lambda *_: {"png": b"", "pdf": b""})
        return analyze(
            folder / "data.csv",
            outcome="paid",
            covariates=COVARIATES,
            predict=folder / "new.csv",
            output_dir=folder / "out",
            **settings,
        )


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
@pytest.mark.slow
def test_a_new_process_predicts_as_the_analysis_did(result, folder, launch):
    expected = (folder / "out" / "predictions.csv").read_text()
    again = folder / "a" / "again.csv"
    run = launch("-m", "sqcopula", "predict", folder / "out", folder / "new.csv", "--output", again)
    printed = run.communicate()[0]
    assert run.returncode == 0
    assert "1 of 4 new rows could not be predicted" in printed
    assert again.read_text() == expected


@pytest.mark.filterwarnings("ignore::sqcopula.FitWarning")
def test_a_pickled_result_predicts_as_the_analysis_did(result, folder):
    expected = (folder / "out" / "predictions.csv").read_text()
    assert to_csv(pickle.loads(pickle.dumps(result)).predict(folder / "new.csv")) == expected


def test_new_rows_are_read_by_the_fit_s_rules(result):
    rows = result.predictions
    assert rows["mean"][0] == rows["mean"][1]
    assert rows["beyond_data"].tolist() == ["", "", "day; id", ""]


@pytest.fixture
def predict(result, folder, cli, tmp_path):
    def run(model, output=tmp_path / "p.csv"):
        return cli("predict", model, folder / "new.csv", "--output", output)

    return run


def test_a_folder_with_no_model_is_named(predict, tmp_path):
    assert "holds no model" in predict(tmp_path)[1]


def test_the_file_to_predict_cannot_be_the_output(predict, folder):
    assert "is the file to predict" in predict(folder / "out", folder / "new.csv")[1]


def test_an_earlier_output_is_moved_aside(predict, folder, tmp_path):
    (tmp_path / "p.csv").write_text("mine")
    assert predict(folder / "out")[0] == 0
    assert (tmp_path / "earlier" / "001" / "p.csv").read_text() == "mine"


def test_a_damaged_model_is_named(predict, folder, tmp_path):
    copy = shutil.copytree(folder / "out", tmp_path / "copy")
    (copy / "model.pkl").write_bytes(b"")
    assert "damaged" in predict(copy)[1]


def test_a_model_of_a_later_release_is_refused(result, folder, tmp_path):
    copy = shutil.copytree(folder / "out", tmp_path / "copy")
    (copy / "model.json").write_text(json.dumps({"format_version": 4}))
    with pytest.raises(InputError, match="later release"):
        load_model(copy)


def test_a_notebook_gets_the_findings_as_html(result):
    shown = result._repr_html_()
    assert "<table>" in shown
    assert html.escape(result.findings[0]) in shown
    assert "dose &lt;b&gt;" in shown
    assert "dose <b>" not in shown


def test_a_notebook_gets_each_figure_by_name(result):
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    titles = [ax.get_title("left") for ax in result.plot("site").axes]
    assert titles[1:] == ["(b) 80% quantile", "(c) Mean"]
    with pytest.raises(InputError, match="Did you mean 'checks'"):
        result.plot("check")


def test_the_effects_are_written_as_latex_and_markdown(result, folder):
    assert r"dose \textless{}b\textgreater{}" in (folder / "out" / "effects.tex").read_text()
    assert r"| dose \<b\> |" in (folder / "out" / "effects.md").read_text()


def test_the_report_ends_with_its_methods(result, folder):
    ending = (folder / "out" / "report.html").read_text().rpartition("<h2")[2]
    assert all(text in ending for text in ("sqcopula.analyze(", "3 refits", "same id", "Belalia"))


def test_a_kept_model_holds_no_pandas_object(result, folder):
    content = (folder / "out" / "model.pkl").read_bytes()
    assert b"pandas" not in content
    assert b"pyarrow" not in content


def test_a_kept_model_names_its_libraries(result, folder):
    about = json.loads((folder / "out" / "model.json").read_text())
    assert about["versions"]["numpy"] == np.__version__


def test_a_model_that_its_libraries_cannot_load_is_not_called_damaged(result, folder, tmp_path):
    copy = shutil.copytree(folder / "out", tmp_path / "copy")
    content = b"cpandas.core.gone\nIndex\n."
    about = json.loads((copy / "model.json").read_text())
    about |= {"checksum": checksum(content), "versions": {"pandas": "9.0"}}
    (copy / "model.pkl").write_bytes(content)
    (copy / "model.json").write_text(json.dumps(about))
    with pytest.raises(InputError, match=r"is whole.*pandas\.core\.gone.*pandas 9\.0"):
        load_model(copy)
