import dataclasses
from pathlib import Path

import numpy as np
import pytest

from bayes_rt import InputError, SerialInterval
from bayes_rt.intervals import COVID_19
from bayes_rt.intervals.diseases import DISEASES, find_disease

PAGE = Path(__file__).parents[2] / "docs" / "serial-interval.md"


@pytest.mark.parametrize(
    ("typed", "name", "mean", "sd"),
    [
        ("covid19", "COVID-19", 6.6, 3.5),
        ("SARS‑CoV‑2", "COVID-19", 6.6, 3.5),
        (" Flu ", "influenza", 2.6, 1.5),
        ("MEASLES", "measles", 14.9, 3.9),
        ("ebola_virus_disease", "Ebola", 15.3, 9.3),
        ("sars-cov", "SARS", 8.4, 3.8),
        ("Monkey pox", "mpox", 8.5, 5.0),
        ("Respiratory syncytial virus", "RSV", 7.5, 2.1),
    ],
)
def test_names_and_aliases_in_any_case(typed, name, mean, sd):
    disease = find_disease(typed)
    assert (disease.name, disease.mean, disease.sd) == (name, mean, sd)


@pytest.mark.parametrize("typed", ["rubella", "", "sars-cov-3", "smallpox"])
def test_a_near_name_is_refused_with_the_choices(typed):
    with pytest.raises(InputError, match="covid-19, influenza, measles, ebola, sars, mpox"):
        find_disease(typed)


@pytest.mark.parametrize("disease", DISEASES, ids=lambda disease: disease.name)
def test_each_preset_is_usable_and_documented(disease):
    assert all(find_disease(alias) is disease for alias in disease.aliases)
    interval = SerialInterval.of_disease(disease.name)
    lags = np.arange(1, len(interval.weights) + 1)
    assert lags @ interval.daily == pytest.approx(disease.mean, rel=0.02)
    assert disease.name in str(interval)
    assert f"| `{disease.name.lower()}` | {disease.mean} | {disease.sd} |" in PAGE.read_text(
        "utf-8"
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        disease.mean = 1


def test_the_covid_preset_is_the_default_interval():
    assert SerialInterval.of_disease("covid").weights == COVID_19.weights


@pytest.mark.parametrize(
    ("file", "title", "options", "warns"),
    [
        ("a.csv", "Influenza admissions", [], True),
        ("rki_influenza_weekly.csv", "", [], True),
        ("a.csv", "Influenza admissions", ["--disease=flu"], False),
        ("a.csv", "Influenza admissions", ["--disease=covid-19"], False),
        ("a.csv", "SARS-CoV-2 and flu", [], False),
        ("sars-cov-2.csv", "Influences", [], False),
    ],
)
def test_a_file_of_another_disease_is_warned_of(run, tmp_path, file, title, options, warns):
    rows = [f"2024-03-{day:02},{50 + day % 3}" for day in range(1, 29)]
    (tmp_path / file).write_text("\n".join([title, "date,cases", *rows]))
    page = tmp_path / "journal.html"
    for command in (["fit", "--draws=10"], ["estimate"], ["journal", "--out", page]):
        assert ("--disease influenza" in run(*command, tmp_path / file, *options).err) == warns
    assert page.read_text("utf-8").count("R rests on a serial interval, from one case") == 2
