"""The thresholds that can change a TAC or its status, apart from the settings. The dossier prints this table."""

from dataclasses import dataclass
from typing import TypeVar

from tacflow.words import later

Value = TypeVar("Value", float, int, tuple[float, float])


@dataclass(frozen=True)
class Threshold:
    stage: str
    value: float | tuple[float, float]
    meaning: str


TABLE: list[Threshold] = []


def _listed(stage: str, value: Value, meaning: str) -> Value:
    TABLE.append(Threshold(stage, value, meaning))
    return value


_DATA = later("The data")
INDEX_LEAP = _listed(_DATA, 40, later("An index or effort that changes by this factor in one step is a serious fault"))
CATCH_LEAP = _listed(_DATA, 400, later("A catch that changes by this factor in one step is a serious fault"))
FAR_FROM_CATCH = _listed(
    _DATA, 20, later("A TAC in the stock file that is this many times from the recent catch is a serious fault")
)
MOST_RECORDS_LOST = _listed(_DATA, 0.2, later("To lose more than this share of the logbook records is a serious fault"))
POINT_OVER_CATCH = _listed(
    _DATA,
    (0.02, 300.0),
    later("A biomass reference point outside these multiples of the mean catch is a serious fault"),
)
LARGEST_CATCH = _listed(_DATA, 15, later("A yearly catch of more million tonnes than this is a serious fault"))
OLDEST_INDEX = _listed(_DATA, 3, later("An index is current if it ends at most this many years before the last catch"))

_CHECKS = later("Diagnostics")
LEAST_REFITS = _listed(_CHECKS, 0.9, later("A candidate is excluded if a smaller share of its replicates converge"))
MOST_R_HAT = _listed(_CHECKS, 1.1, later("Markov chains run until R-hat is at most this, and fail if it never is"))
OPEN_PROFILE = _listed(
    _CHECKS,
    5.0,
    later(
        "A candidate is excluded if a stock this many times larger or smaller fits as well, and no prior or"
        " bound limits it"
    ),
)
CLASS_MISFIT = _listed(
    _CHECKS, 3.0, later("A candidate is excluded if it misses the catch of an age or size by this factor on average")
)
MATERIAL_CLASS = _listed(
    _CHECKS, 0.02, later("That check covers the ages or sizes with at least this share of the catch")
)
MISFIT = _listed(
    _CHECKS, 1.5, later("A fit fails if it misses a year's total catch, or an index with a fixed q, by this factor")
)
TRIFLING_CATCH = _listed(
    _CHECKS, 0.1, later("That check passes over early years with under this share of the mean catch")
)
MOST_UNSEEN = _listed(
    _CHECKS, 0.5, later("A candidate is excluded if a greater share of its spawners is seen by no gear")
)
RHO = _listed(_CHECKS, (-0.15, 0.2), later("Mohn's ρ of biomass fails outside these bounds"))
SHORT_LIVED_RHO = _listed(_CHECKS, (-0.22, 0.3), later("Those bounds for a short-lived stock"))
GROSS_RHO = _listed(_CHECKS, (-0.5, 1.0), later("Outside these bounds it excludes the candidate"))
FORECAST_RHO = _listed(_CHECKS, 0.3, later("Mohn's ρ in the year of the advice fails beyond this, either way"))
FEWEST_WITHHELD = _listed(_CHECKS, 3, later("The hindcast of an index is judged only on at least this many values"))
MOST_MASE = _listed(_CHECKS, 2.0, later("The hindcast of an index fails from this MASE"))
LEAST_BIOMASS_SD = _listed(
    _CHECKS, 0.033, later("Process error in biomass is ruled out if its yearly s.d. is at most this")
)
LEAST_AGE_SD = _listed(_CHECKS, 0.05, later("The same for survival and for selectivity"))

_CHOICE = later("The choice of model")
WELL_SUPPORTED = _listed(
    _CHOICE, 0.15, later("A model or a curve is well supported if it has this share of the best one's support")
)
ALIKE_AREAS = _listed(_CHOICE, 1.5, later("Isoline areas within this factor count as equal"))
SAME_SCORE = _listed(_CHOICE, 0.25, later("Hindcast scores within this count as equal"))
PROCESS_WEIGHT = _listed(
    _CHOICE, 0.5, later("The least weight of the models with process error, where the data do not rule it out")
)
LEAST_MEMBER = _listed(_CHOICE, 0.05, later("The weight that a candidate needs to be part of an ensemble"))

_POINTS = later("Reference points")
CURVE_EVIDENCE = _listed(
    _POINTS, 1 / 3, later("The power of its likelihood that gives a form of recruitment curve its weight")
)
CURVE_REACH = _listed(_POINTS, 1.2, later("Recruitment is level beyond this many times the largest spawning biomass"))
FLAT_TOP = _listed(_POINTS, 0.98, later("A proxy stands for F_MSY if twice that F still gives this share of MSY"))
BORNE_YEARS = _listed(_POINTS, 3, later("F_MSY is bounded by the highest mean F of this many years in a row"))
GOOD_YEARS = _listed(
    _POINTS, 3, later("B_lim is the mean of this many of the lowest stocks that gave a good year class")
)
RECENT_CLASSES = _listed(_POINTS, 10, later("Recent recruitment is that of this many year classes"))
BEEN_LOW = _listed(
    _POINTS, 0.35, later("B_lim has no cap if the stock has been down to this share of its unfished size")
)
NEVER_LOW = _listed(
    _POINTS,
    0.5,
    later("It has the full cap if the stock has stayed above this share; and no bound on F_MSY aims higher"),
)
LIMIT_CAP = _listed(_POINTS, 0.2, later("That cap on B_lim, as a share of the unfished stock"))
PRECAUTION = _listed(_POINTS, 1.4, later("B_pa, the default trigger, over B_lim"))
WIDEST_BUFFER = _listed(_POINTS, 1.0, later("The greatest s.d. of a buffer"))
ICES_RISK = _listed(_POINTS, 0.05, later("The risk that defines F_p05 in ICES's recipe"))

_TUNING = later("Tuning")
LOWER_M = _listed(_TUNING, 0.7, later("The lower M, over the given one"))
HIGHER_M = _listed(_TUNING, 1.4, later("The higher M, over the given one"))
M_WEIGHT = _listed(_TUNING, 0.2, later("The weight of each of those two"))
CREEP = _listed(_TUNING, 0.02, later("The yearly creep in the catchability of CPUE"))
CREEP_WEIGHT = _listed(_TUNING, 0.5, later("Its weight where there is no survey"))
LEAST_SCENARIO_REFITS = _listed(_TUNING, 0.5, later("A scenario fails if a smaller share of its replicates converge"))
TIE = _listed(_TUNING, 2.0, later("Yields or risks within this many standard errors are not told apart"))
NEAR_LIMIT = _listed(
    _TUNING,
    0.7,
    later("The winner is searched again on more futures if its biological risk is over this share of the limit"),
)
MOST_ALLOWANCE = _listed(
    _TUNING, 0.5, later("A rule that exceeds a limit by this share of it fails, however few the futures")
)
FIRST_STEP_BACK = _listed(_TUNING, 0.96, later("The factor on F of a rule that fails its confirmation"))
STEP_BACK = _listed(_TUNING, 0.85, later("The factor for each further failure"))
LOW_INDEX = _listed(
    _TUNING, 0.3, later("A model-free TAC does not rise while the index is under this share of its height")
)
COLLAPSED_INDEX = _listed(_TUNING, 0.2, later("Under this share it is cut in proportion"))

_STATUS = later("The status")
CHOICES_DIFFER = _listed(
    _STATUS, 2.0, later("The advice is provisional if well-supported choices give TACs this many times apart")
)
UNCERTAIN_CATCH = _listed(
    _STATUS,
    6.0,
    later("Or if the ends of the base model's 90% interval of the catch at F_MSY are this many times apart"),
)
LEAST_COVER = _listed(
    _STATUS, 0.5, later("Or if that interval holds under this share of the replicates of its twin with process error")
)
LARGE_RISE = _listed(_STATUS, 2.0, later("Or if the TAC is this many times the recent catch or TAC"))
BEYOND_RECORD = _listed(
    _STATUS, 1.5, later("Or if the TAC before any cap, or B_MSY, is this many times the largest on record")
)
FALSE_ALARM = _listed(_STATUS, 0.05, later("The chance of a false alarm when an update tests the new data"))
