import pytest

from pmbench.inputs.builtin import builtin_files

EXPERIMENT = 'problems = ["conveyor"]\nbudget = 100\nruns = 2\n[[solvers]]\nname = "sa"\n'


def assert_refused(done, *words):
    assert done.returncode == 2 and done.stdout == ""
    assert len(done.stderr.strip().splitlines()) == 1
    for word in words:
        assert word in done.stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("runs", "rns", ["'rns'", "did you mean 'runs'", "budget"]),
        ("runs = 2", "", ["'runs' is missing"]),
        ("runs = 2", 'runs = "2"', ["runs", "whole number"]),
        ("runs = 2", "runs = true", ["runs", "whole number"]),
        ("runs = 2", "runs = 5_000_000", ["runs", "1000000"]),
        ("runs = 2", "runs = 2\ntime_limit = nan", ["time_limit", "finite"]),
        ("runs = 2", "runs = 2\nseed = 2024-01-01", ["not a number"]),
        ("100", "0", ["budget", "greater than or equal to 1"]),
        ("100", "{ conveyer = 5 }", ["budget", "did you mean 'conveyor'"]),
        ("100", "{}", ["budget", "none is given for 'conveyor'"]),
        ('["conveyor"]', "[]", ["problems", "one or more"]),
        ('["conveyor"]', "[3]", ["problems", "3 is not"]),
        ('"conveyor"', '"conveyer"', ["did you mean 'conveyor'"]),
        ('"conveyor"', '"gone.toml"', ["gone.toml: no such file"]),
        ('"conveyor"', '"nothing-*"', ["matches no"]),
        ('"conveyor"', '"pymoo:zdt99"', ["zdt99"]),
        ('"sa"', '"nsga"', ["did you mean 'nsga2'", "golden"]),
        ('"sa"', '"nsga2"', ["no solver suits"]),
        ('"sa"', '"gone.py:X"', ["gone.py: no such file"]),
        ('"sa"', '"pymoo:DE"\npopsize = 5', ["did you mean 'pop_size'"]),
        ('"sa"', '"sa"\ncoling = 0.9', ["did you mean 'cooling'"]),
        ('"sa"', '"sa"\ncooling = []', ["cooling", "empty"]),
        ('"sa"', '"sa"\ncooling = [0.9, 1.5]', ["cooling", "1.5"]),
        ('"sa"', '"sa"\ncooling = [0.9, 0.9]', ["two configurations have the label"]),
        ('"sa"', '"sa"\noperators = "cell"', ["operators", "no effect"]),
        ('"sa"', '"sa"\nstart = 5000', ["start", "outside its range"]),
        ('"sa"', '"sa"\nstart = [10, 20]', ["start", "list of lists"]),
        ('"sa"', '"ga"\nselection = "roulete"', ["did you mean 'roulette'"]),
        ('"sa"', '"ga"\nselection = "rank"\ntournament_size = 3', ["tournament_size", "no effect"]),
        ('"sa"', '"ga"\nelitism = 70', ["elitism", "below the population"]),
        ('"sa"', '"ga"\npopulation = 1e9', ["population", "10000"]),
        ('"sa"', '"sa"\nruns = 3', ["unknown key 'runs'"]),
        ("[[solvers]]", "[solvers]", ["[[solvers]]"]),
        ("[[solvers]]", "[[solvers", ["not valid TOML", "line 4"]),
    ],
)
def test_bad_experiments(old, new, words, cli, tmp_path):
    (tmp_path / "mine.toml").write_text(EXPERIMENT.replace(old, new))
    assert_refused(cli("run", "mine.toml"), "mine.toml", *words)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("conveyor", '"gertsbakh"', '"gertsbach"', ["did you mean 'gertsbakh'"]),
        ("conveyor", "2_700_000", "-5", ["failure_cost", "-5"]),
        ("conveyor", "2_700_000", "nan", ["failure_cost", "finite"]),
        ("conveyor", "[1, 2000]", "[2000, 1]", ["bounds", "below"]),
        ("conveyor", "[1, 2000]", "[1]", ["bounds"]),
        ("conveyor", "cycle = 7", "cycle = 7.5", ["cycle", "whole number"]),
        ("conveyor", "cycle = 7", "cycle = 9000", ["degradation", "limit"]),
        ("conveyor", '"weibull"', '"weibul"', ["lifetime", "did you mean 'weibull'"]),
        ("conveyor", "scale =", "skale =", ["lifetime", "did you mean 'scale'"]),
        ("part-replacement", "step = 1", "step = 1e-9", ["renewal table", "limit"]),
        ("part-replacement", "step = 1", "step = 100", ["step", "no multiple"]),
        ("metrorail-cost", "min_reliability = 0.5", "", ["needs the key 'min_reliability'"]),
        (
            "metrorail-cost",
            "min_reliability = 0.5",
            "min_reliability = 90",
            ["min_reliability", "90"],
        ),
        ("metrorail-cost", '"cost"', '"front"', ["min_reliability", "goes with"]),
        ("metrorail-cost", "periods = 36", "periods = 1e9", ["periods", "2000"]),
        ("metrorail-cost", "shape = 2.2129", "shape = 900", ["overflow"]),
        (
            "metrorail-cost",
            "rate = 0.00012",
            "rat = 0.00012",
            ["component 2", "did you mean 'rate'"],
        ),
    ],
)
def test_bad_problems(name, old, new, words, cli, tmp_path):
    (tmp_path / "mine.toml").write_text(
        builtin_files("problem")[name].read_text("utf-8").replace(old, new), "utf-8"
    )
    assert_refused(cli("solve", "mine.toml", "--json"), "mine.toml", *words)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("run quikstart", "did you mean 'quickstart'"),
        ("run quickstart --jobs 0", "at least 1"),
        ("solve metrorail", "pmbench front"),
        ("solve pymoo:zdt1", "pmbench front"),
        ("solve conveyor --time-limit -1", "positive"),
        ("solve conveyor --plot curve.bmp", "png"),
        ("front conveyor --out f.csv", "one objective"),
        ("evaluate conveyor soon", "takes an interval"),
        ("evaluate conveyor -5", "positive"),
        ("evaluate part-replacement 2.5", "multiple of the step"),
        ("evaluate metrorail gone.csv", "gone.csv: no such file"),
        ("report nowhere", "no results here"),
    ],
)
def test_bad_commands(arguments, word, cli):
    assert_refused(cli(*arguments.split()), word)


def test_a_huge_file_is_refused_unread(cli, tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(10**9)
    assert_refused(cli("run", "huge.toml"), "over the limit")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_toml_from_windows_editors(encoding, cli, tmp_path):
    text = builtin_files("problem")["production-unit"].read_text("utf-8").replace("\n", "\r\n")
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    assert cli("solve", "mine.toml", "--json").json["interval"] == pytest.approx(1181.261193)
