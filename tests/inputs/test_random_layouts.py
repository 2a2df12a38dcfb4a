"""A known, simulated stock in random layouts is read exactly, or refused with a cure that then reads it exactly."""

import csv
import io

import numpy as np
import openpyxl
import pytest
from helpers import read, rng
from tables import across, cures, down, save, stacked

from tacflow.errors import InputError

SEEDS = 80


class Stock:
    def __init__(self, seed):
        random = self.random = rng(seed)
        first = int(random.integers(1965, 2005))
        self.years = np.arange(first, first + random.integers(12, 30))
        count = self.years.size
        biomass = np.exp(np.linspace(0, -1, count) + random.normal(0, 0.08, count).cumsum())
        self.parts = (random.uniform(50, 3000) * random.lognormal(0, 0.3, (4, count))).round(1)
        self.catch = self.parts.sum(axis=0).round(1)
        names = self.pick(["biomass"], ["CPUE"], ["BTS"], ["Индекс"], ["spring", "autumn"], ["trawl", "Leba"])
        self.indices = {n: (random.uniform(5, 900) * biomass * random.lognormal(0, 0.1, count)).round(2) for n in names}
        self.cv = {}

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def some(self, most, *choices):
        return [choices[i] for i in self.random.permutation(len(choices))[: self.random.integers(most + 1)]]

    def noise(self, mean, sd, decimals=1):
        return self.random.normal(mean, sd, self.years.size).round(decimals)

    def catch_rows(self):
        parts, whole, quota = self.parts, self.catch, np.repeat(self.catch[::4].round(-2), 4)[: self.years.size]
        two = parts[:3].sum(axis=0).round(1), parts[3]
        labels = self.pick(["Q1", "Q2", "Q3", "Q4"], ["Norway", "Russia", "Faroes", "Others"])
        named, total = (
            dict(zip(labels, parts, strict=True)),
            self.pick({}, {self.pick("Total", "Итого", "Totaal"): whole}),
        )
        if self.random.random() < 0.35:
            header = self.pick("quarter", "kwartaal") if "Q1" in named else self.pick("country", "fleet", "land")
            rows = stacked(header, self.pick("catch", "Вылов, т"), named | total, self.years)
            return rows + self.pick([], [[self.years[-1] + 1, "Q1", 20.5]] * ("Q1" in named))
        columns = self.pick(
            {self.pick("catch", "Catch (t)", "Вылов", "Total", "landings"): whole},
            named | total,
            {"Landings": two[0], self.pick("Discards", "Dead discards"): two[1]}
            | self.pick({}, total, {"ICES catch": whole}),
        )
        columns |= dict(self.some(2, ("TAC", quota), ("vessels", self.noise(40, 6, 0)), ("price", self.noise(3, 0.4))))
        rows = down(*(part for pair in columns.items() for part in pair), years=self.written_years())
        late = self.pick("{} (Jan-Mar)", "TAC {}", "{} (прогноз)", "{} (raming)").format(self.years[-1] + 1)
        rows += self.pick([], [[late, *rows[-1][1:]]] * bool(rows[1][0] == self.years[0]))
        return self.turned(rows)

    def index_rows(self):
        columns, is_named = [], self.pick(True, False)
        for name, values in self.indices.items():
            cv = self.random.uniform(0.1, 0.35, values.size).round(2)
            log_se, own = np.sqrt(np.log1p(cv**2)), f"{name} " * is_named
            limits = [(values * np.exp(z * log_se)).round(4) for z in (-1.96, 1.96)]
            errors = self.pick(
                *[[]] * is_named,  # a lone `CV` after two indices is a doubt
                [f"{own}CV", cv],
                [f"{own}SE", (values * cv).round(4)],
                [f"{own}variance", ((values * cv) ** 2).round(4)],
                [f"{own}lower", limits[0], f"{own}upper", limits[1]],
                [f"{name[:2]}L", limits[0], f"{name[:2]}H", limits[1]],
            )
            columns += [name, values, *errors]
            self.cv[name] = cv if errors else cv * np.nan
        distractions = self.some(
            2,
            (self.pick("stations", "trekken"), self.noise(60, 8, 0)),
            (self.pick("depth", "diepte"), self.noise(90, 3)),
            (self.pick("effort", "uren"), (self.catch / values).round(3)),
            (self.pick("landings", "aanvoer"), self.catch),
            (self.pick("log_est", "z"), np.log(values).round(3)),
            ("volgnummer", np.arange(values.size) + 1),
            ("schip", 3),
        )
        return self.turned(
            down(*columns, *(part for pair in distractions for part in pair), years=self.written_years())
        )

    def written_years(self):
        return self.pick(self.years, self.years, [f"{year}/{(year + 1) % 100:02}" for year in self.years])

    def turned(self, rows):
        if self.random.random() < 0.25:
            return across(rows)
        return rows + self.pick([], [["Mean", *rows[1][1:]]])

    def saved(self, rows):
        rows = [[x.item() if isinstance(x, np.generic) else x for x in row] for row in rows]
        rows = self.pick([], [["Table 2. Simulated data"], []]) + rows + self.pick([], [[], ["Source: the institute"]])
        if self.random.random() < 0.1:
            book, out = openpyxl.Workbook(), io.BytesIO()
            for row in rows:
                book.active.append(row)
            book.save(out)
            return out.getvalue()
        delimiter, mark, encoding = self.pick((",", ".", "utf-8"), (";", ",", "cp1251"), ("\t", ".", "utf-16"))
        text = io.StringIO()
        numbers = [[str(x).replace(".", mark) if isinstance(x, float) else x for x in row] for row in rows]
        csv.writer(text, delimiter=delimiter).writerows(numbers)
        return text.getvalue().encode(encoding)

    def is_in(self, data, key):
        if key == "catch":
            return data.first_year == self.years[0] and data.catch == pytest.approx(self.catch)
        columns = {data.series[column].name: column for column in data.columns("index")}
        return set(columns) == set(self.indices) and all(
            data.values[:-1, column] == pytest.approx(self.indices[name])
            and data.cv[:-1, column] == pytest.approx(self.cv[name], rel=0.01, nan_ok=True)
            for name, column in columns.items()
        )


def settled(folder, stock, tables, key, rounds=3):
    """The table's settings with which the stock is read exactly, after following the cures; None if there are none."""
    try:
        return tables[key] if stock.is_in(read(folder, data=tables), key) else None
    except InputError as error:
        offered = [source for name, source in cures(str(error)) if name == key] if rounds else []
    # Whichever rows or columns of the catch are in doubt, the first cure must keep them all.
    offered = offered[:1] if key == "catch" and "whole_years" not in str(offered[:1]) else offered
    return next(filter(None, (settled(folder, stock, tables | {key: one}, key, rounds - 1) for one in offered)), None)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_random_layout(tmp_path, seed):
    stock, tables = Stock(seed), {}
    for key, rows in (("catch", stock.catch_rows()), ("indices", stock.index_rows())):
        tables[key] = {"file": save(tmp_path, key, stock.saved(rows))}
        tables[key] = settled(tmp_path, stock, tables, key)
        assert tables[key], rows[:3]
