"""Settings that say where the data are and what they mean."""

from itertools import product
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, create_model, model_validator

from tacflow.config.base import Age, Ages, NotNegative, Positive, Settings, Share, Year, Years, as_list, setting
from tacflow.words import say

Measure = Literal["exploitable", "biomass", "ssb", "commercial", "numbers", "mature_numbers"]
ErrorKind = Literal["cv", "se", "variance", "log_se", "log_variance"]
Family = Literal[
    "gamma_log",
    "gamma_identity",
    "gamma_inverse",
    "inverse_gaussian_log",
    "inverse_gaussian_identity",
    "inverse_gaussian_inverse",
    "lognormal",
]
_SUMMED = ("catch", "effort", "catch_at_age", "catch_by_group", "lengths")
_ONLY_FOR = {
    "errors": ("indices", "catch_at_age"),
    "errors_are": ("indices", "catch_at_age"),
    "sum_over": _SUMMED,
    "whole_years": (*_SUMMED, "indices", "environment"),
    "skip_years": (*_SUMMED, "indices", "environment"),
}


def _without_plus(value: Any) -> Any:
    return int(value[:-1]) if isinstance(value, str) and value[-1:] == "+" and value[:-1].isdigit() else value


class Range(Settings):
    """A numeric filter; both ends are kept."""

    min: float | None = setting(None, "The least value kept.")
    max: float | None = setting(None, "The greatest value kept.")


class TableFile(Settings):
    """A table. Give its path alone, or these keys where the file leaves something open."""

    file: str = setting(..., "Path, relative to the settings file.")
    columns: dict[str, str | Annotated[list[str | None], Field(min_length=1)] | None] = setting(
        dict,
        "Your header for each of our column names, such as `{catch: Landed}`, or `column 3`, or `null` for none. A list"
        " is summed; under `value` it lists the indices, and under an error's name each one's error.",
    )
    ignore: list[str] = setting(list, "Headers of columns that are not data.")
    filters: dict[str, Annotated[list[str] | Range, BeforeValidator(as_list)]] = setting(
        dict, "For a column, the values to keep or `{min, max}`."
    )
    sum_over: list[str] = setting(list, "Columns that name parts to be summed; `rows` sums any rows of the same year.")
    whole_years: list[Year] = setting(list, "Years that are whole, though the table casts doubt on it.")
    skip_years: list[str] = setting(list, "Years to leave out, or the text of their cells.")
    errors: "TableFile | None" = setting(None, "Indices and catch at age: a table of their errors, laid out like them.")
    errors_are: ErrorKind | None = setting(None, "What the errors are, where their header or file's name does not say.")
    sheet: str | None = setting(None, "The workbook's sheet; needed where several have the columns.")
    hidden_rows: Literal["keep", "drop"] | None = setting(None, "Default: they are kept, with a warning.")
    encoding: str | None = setting(None, "Text encoding, such as `cp1251`; detected if left out.")
    delimiter: Literal[",", ";", "\t", "|"] | None = setting(None, "Detected if left out.")
    decimal: Literal[".", ","] | None = setting(None, "The decimal mark; needed where `1,234` could be either.")
    day_first: bool | None = setting(None, "Whether `01/02/2024` is in February; needed where no date shows it.")
    year_first: bool | None = setting(None, "Whether `19-05-12` is in 2019; needed where no date shows it.")
    two_digit_years_from: Year | None = setting(None, "The earliest year that two digits stand for; default: 1940.")
    season_year: Literal["first", "second"] | None = setting(
        None, "Which year `2019/20` counts as; default: the first."
    )
    missing: list[str] = setting(list, "More ways in which the file marks a missing value, such as `-999`.")
    not_missing: list[str] = setting(list, "Texts that are names here, and not missing values, such as `NA`.")

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class TargetShare(Settings):
    """Keeps records aimed at the species."""

    total: str = setting(..., "The column with the catch of all species.")
    min: Share = setting(..., "The least share of the target species.")


class Logbooks(TableFile):
    """Fishing records, from which a standardized index named `logbooks` is made."""

    catch: str | None = setting(None, "The catch column, if it has no usual header.")
    effort: str | None = setting(None, "The effort column, if it has no usual header; `1` if each row is one unit.")
    empty_catch: Literal["missing", "zero"] = setting("missing", "What a record with an empty catch means.")
    factors: list[str] = setting(list, "Categorical columns, or keys of `bins` or `combine`. Year is always in.")
    covariates: list[str] = setting(list, "Numeric columns that enter linearly.")
    bins: dict[str, list[float]] = setting(dict, "Cuts that make a column a factor.")
    bins_close: Literal["left", "right"] = setting("left", "A value on a cut goes up if `left`, and down if `right`.")
    combine: dict[str, Annotated[list[str], Field(min_length=1)]] = setting(
        dict, "New factors, each from the combinations of several columns."
    )
    target_share: TargetShare | None = setting(None, "The least share of the target species in a record.")
    family: Family | None = setting(None, "With a family the terms are used as listed; without, AIC chooses both.")
    zeros: Literal["delta", "drop"] = setting("delta", "`delta` models presence too; `drop` fits positive records.")
    standard: Literal["most_frequent", "largest_catch"] = setting("most_frequent", "How a standard level is chosen.")
    standard_levels: dict[str, str] = setting(dict, "Your own standard level of a factor or value of a covariate.")
    method: Literal["glm", "gulland"] = setting("glm", "`gulland` is the standard-fleet method.")
    fleet: str | None = setting(None, "The factor that holds Gulland's fleets; the first factor if left out.")
    show_levels: list[str] = setting(
        list, "Factors whose level names may appear in results. Others are masked, except month, area and the like."
    )


class Lengths(TableFile):
    """Length samples, as classes or single measurements, from which ages are estimated or read off a key."""

    ages: Ages | Age = setting((2, 8), "The number of age groups, or the range in which BIC chooses it.")
    first_age: Age = setting(1, "The age of the youngest group.")
    sd: Literal["linear", "constant_cv"] = setting("linear", "How an age's s.d. follows its mean length.")
    periods: list[Year] | dict[str, list[Year]] = setting(
        list, "Years in which a new growth period starts, or each named period's years."
    )
    sample_size: Positive | None = setting(None, "A year's effective sample size, where frequencies are not counts.")
    class_width: Positive | None = setting(None, "Class width for single measurements; chosen if left out.")
    min_length: NotNegative | None = setting(None, "Leave out animals shorter than this.")
    key: TableFile | None = setting(
        None, "Aged fish: [year,] length, age [, count]; or lengths down and ages across. It replaces the mixture."
    )
    fill: Literal["pooled", "nearest", "refuse"] = setting(
        "pooled", "A class without aged fish in a year takes the key of all years, or that year's nearest class."
    )
    pool_years: bool = setting(False, "One key, of all the aged fish, serves every year.")
    raised: bool = setting(False, "The frequencies are the numbers caught, and not samples to be raised to the catch.")

    @property
    def age_counts(self) -> range:
        """For which mixtures are fitted; none where a key gives the ages."""
        if self.key:
            return range(0)
        low, high = (self.ages, self.ages) if isinstance(self.ages, int) else self.ages
        return range(low, high + 1)

    @model_validator(mode="after")
    def _few_ages(self) -> Self:
        if not self.key and (self.age_counts[0] < 2 or self.age_counts[-1] > 15):
            raise ValueError(say("`ages` must lie between 2 and 15"))
        idle = ("ages", "first_age", "sd", "periods", "sample_size") if self.key else ("fill", "pool_years", "raised")
        for name in idle:
            if getattr(self, name) != type(self).model_fields[name].get_default(call_default_factory=True):
                raise ValueError(
                    say("`{name}` has no effect with a `key`; remove it", name=name)
                    if self.key
                    else say("`{name}` has no effect without a `key`; remove it", name=name)
                )
        return self


class Covariate(TableFile):
    """A yearly series, such as a temperature, on which recruitment depends."""

    lag: int | None = setting(
        None, "Years before recruitment at which it acts; default: in the year of spawning.", ge=0, le=30
    )


class Lowestoft(Settings):
    """A folder of Lowestoft files. Give its path alone, or these keys where the files' names leave something open."""

    folder: str = setting(".", "Path, relative to the settings file. The files are relative to it.")
    index: str | None = setting(None, "The index file, which lists the others; found by its content if left out.")
    cn: str | None = setting(None, "Catch numbers.")
    cw: str | None = setting(None, "Catch weights.")
    sw: str | None = setting(None, "Stock weights.")
    mo: str | None = setting(None, "Maturity.")
    nm: str | None = setting(None, "Natural mortality.")
    pf: str | None = setting(None, "The share of F before spawning.")
    pm: str | None = setting(None, "The share of M before spawning.")
    lf: str | None = setting(None, "The landed fraction of the catch numbers.")
    lw: str | None = setting(None, "Landing weights.")
    dw: str | None = setting(None, "Discard weights.")
    ln: str | None = setting(None, "Landed numbers.")
    dn: str | None = setting(None, "Discarded numbers.")
    survey: list[str] = setting(list, "The files of surveys.")
    errors: dict[str, str] = setting(
        dict, "Files of errors by year and age, for `catch_at_age` and for each survey by its name or number."
    )
    errors_are: ErrorKind | None = setting(None, "What those files hold; SAM's variances are `log_variance`.")

    @model_validator(mode="after")
    def _errors_explained(self) -> Self:
        if self.errors and not self.errors_are:
            raise ValueError(say("`errors` needs `errors_are`, one of cv, se, variance, log_se and log_variance"))
        return self


class Data(Settings):
    """The stock's files: any that it has."""

    catch: TableFile | None = setting(None, "year, catch; or year, landings, discards")
    indices: TableFile | None = setting(
        None, "index, year, value [, age, stage, cv, timing]; or one column for each index"
    )
    logbooks: Logbooks | None = setting(None, "One row for each haul, day or trip.")
    effort: TableFile | None = setting(None, "year, effort")
    catch_at_age: TableFile | None = setting(
        None, "year, age, number (or landings and discards) [, cv]; or years down and ages across"
    )
    biology: TableFile | None = setting(
        None,
        "[year,] age, stock_weight, [catch_weight,] maturity, m [, length, commercial, gonad_index, landed_fraction,"
        " landings_weight, discard_weight]",
    )
    lowestoft: Lowestoft | str | None = setting(
        None, "A folder of ICES files (cn, cw, sw, mo, nm, pf, pm, lf, lw, dw, survey), or its index file."
    )
    lengths: Lengths | None = setting(None, "year, lower, upper, count; or year, length [, count]")
    length_weight: TableFile | None = setting(None, "length, weight: animals to which the relation is fitted.")
    catch_by_group: TableFile | None = setting(None, "year, group (1, 2 or 3), number")
    numbers: TableFile | None = setting(
        None, "age, number, selectivity [, number_sd, selectivity_sd]: an assessment made elsewhere."
    )
    environment: Covariate | None = setting(None, "year, value: a covariate of recruitment.")

    @model_validator(mode="after")
    def _one_source_of_ages(self) -> Self:
        if all(value is None for _, value in self):
            raise ValueError(say("no file is named; add at least `catch: FILE` and `indices: FILE`"))
        if self.lowestoft and (self.catch_at_age or self.biology):
            raise ValueError(say("`lowestoft` already holds the catch at age and the biology; name them only once"))
        if self.lengths and self.lengths.key and (self.lowestoft or self.catch_at_age):
            raise ValueError(
                say("the `key` under `lengths` makes the catch at age, which is also given; keep one of them")
            )
        for (key, source), (name, tables) in product(self, _ONLY_FOR.items()):
            if isinstance(source, TableFile) and getattr(source, name) and key not in tables:
                raise ValueError(
                    say("`{key}` cannot have `{name}`, which is for {names}", key=key, name=name, names=tables)
                )
        return self


IndexKind = Literal["survey", "cpue"]
RecruitmentCurve = Literal["averaged", "beverton_holt", "ricker", "hockey_stick"]


class Index(Settings):
    """What an index means, where its table does not say."""

    measure: Measure | None = setting(
        None, "What it follows. If left out: numbers for an index by age, otherwise exploitable or commercial biomass."
    )
    age: Age | None = setting(None, "The one age that it counts, as for an index of recruits.")
    timing: Share | None = setting(None, "Time of year, from 0 to 1.")
    plus_group: bool | None = setting(None, "Whether its oldest age includes all older ones.")
    kind: IndexKind | None = setting(
        None,
        "`cpue` is the fishery's own, and its catchability can creep. Default: as its name says; or else `cpue` for an"
        " index of the fished biomass, and `survey` for any other.",
    )
    use: bool | None = setting(None, "`false` leaves it out, and `true` records your decision to keep it.")


class GonadIndex(Settings):
    """M = 0.03 + 1.68·GSI for adults, raised for younger ages in inverse proportion to length."""

    gonad_index: Share | Annotated[dict[Age, Annotated[Share, Field(gt=0)]], Field(min_length=1)] | None = setting(
        None, "Gonad weight as a share of body weight: of adults, or by age; default: the biology's column."
    )
    reference_length: Positive | None = setting(
        None, "The length from which M is the adults'; default: at maturity, or at the first age with an index."
    )


class LengthWeight(Settings):
    """W = a·L^b."""

    a: Positive = setting(..., "In the unit of animal weight.")
    b: Positive = setting(..., "The exponent.", le=5)


# A class body cannot have a field named as a keyword of Python.
if TYPE_CHECKING:
    _WithYield = Settings
else:
    _YIELD = Literal["catch", "landings"], setting("catch", "What MSY, F_MSY, Fmax and F0.1 maximize.")
    _WithYield = create_model("_WithYield", __base__=Settings, **{"yield": _YIELD})


class BiologySettings(_WithYield):
    """Life history that the tables do not hold."""

    fbar_ages: Ages | None = setting(None, "Ages over which F is averaged; default: those that make most of the catch.")
    plus_group: Annotated[bool | Age | None, BeforeValidator(_without_plus)] = setting(
        None, "Whether the oldest age includes all older ones, or the age from which to pool. Default: yes."
    )
    m: Positive | GonadIndex | None = setting(None, "Natural mortality at all ages, or how to derive it.")
    spawning_time: Share | None = setting(None, "Time of year at which SSB is counted; default: as the data say, or 0.")
    smooth: list[Literal["weight", "maturity"]] = setting(list, "Replace these by their fitted curves.")
    growth_exponent: Positive | Literal["estimate"] = setting(3.0, "The exponent of the weight curve.")
    length_weight: LengthWeight | None = setting(None, "The length–weight relation, if it is not to be fitted.")
    commercial_size: Positive | None = setting(None, "The legal length.")
    size_groups: tuple[Positive, Positive] | None = setting(None, "The two lengths that part three size groups.")
    group_weights: tuple[Positive, Positive, Positive] | None = setting(None, "Mean weights of given size groups.")
    advice_biomass: Literal["ssb", "commercial"] | None = setting(
        None, "The biomass that rules use in cohort models; default: commercial where that share is known."
    )
    recent_years: int = setting(3, "Years of biology that are averaged for reference points and forecasts.", ge=1)
    recruitment_curve: RecruitmentCurve | None = setting(
        None, "The curve of the future, for every candidate that does not name its own; default: the average of three."
    )
    recruitment_years: Years | None = setting(
        None, "The years whose recruits set the level and scatter of future recruitment; default: all."
    )

    @property
    def yield_kind(self) -> Literal["catch", "landings"]:
        return "landings" if dict(self)["yield"] == "landings" else "catch"


class Units(Settings):
    """Units. Weights are converted only where animals' weights meet the total catch."""

    weight: str = setting("", "Unit of catch and biomass, such as `t` or `kt`.")
    animal_weight: Literal["g", "kg"] | None = setting(None, "Unit of one animal's weight.")
    numbers: str = setting("", "Unit of numbers, such as `thousands`.")
    length: str = setting("", "Unit of length.")


class Inputs(Settings):
    """The part of a stock file that the data stage reads."""

    data: Data = setting(..., "The stock's files.")
    indices: dict[str, Index] = setting(dict, "What each index means, by name.")
    biology: BiologySettings = setting(BiologySettings, "Life history.")
    years: Years | None = setting(None, "Assess only these years.")
    units: Units = setting(Units, "Units.")
