"""The words by which a header says that its column is no risk, or no separate one."""

import re
import unicodedata
from functools import lru_cache

_WORD = re.compile(r"[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z][a-z]|ID$)")
BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


def folded(text: str) -> str:
    """Without case, accents or repeated spaces, for comparing names."""
    letters = unicodedata.normalize("NFKD", " ".join(text.split()).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words_of(text: str) -> list[str]:
    """
    >>> words_of("PériodeWeight (EUR m)")
    ['periode', 'weight']
    """
    return _WORD.findall(folded(_CAMEL.sub(" ", BRACKETED.sub(" ", text[:200]))))


class Vocabulary:
    """Matches a whole header, whatever its case, accents, spacing and bracketed units."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and bool(self._pattern.fullmatch(_run_together(text)))


@lru_cache(2**15)  # each header meets some twenty vocabularies
def _run_together(text: str) -> str:
    return "".join(words_of(text))


NUMBERED = "(id|no|nr|num|number|index|idx)?"
TRIAL_WORDS = (
    "(trial|iteration|iter|sim|simulation|scenario|scen|szenario|escenario|period|replication)"
)
YEAR_WORDS = "((sim|simulation|simulated|event|loss|model)?(year|yr)|jahr|annee|ano)"
TOTAL_WORDS = "(grand|sub)?(totals?|totale|totaal|sum|summe|somme|gesamt|aggregate|agg|overall)"
STATISTIC_WORDS = (
    "mean|average|avg|aal|expected(value|loss)?|median|sd|std|stdev|stddev|stdeviation|"
    "standard(deviation|error)|variance|cv|cov|skew|skewness|kurtosis|min|minimum|max|maximum|"
    "mittelwert|durchschnitt|standardabweichung|moyenne|ecarttype|promedio"
)

TRIAL = Vocabulary(f"{TRIAL_WORDS}s?{NUMBERED}")
YEAR = Vocabulary(f"{YEAR_WORDS}{NUMBERED}")
COUNTER = Vocabulary(
    f"(({TRIAL_WORDS}|{YEAR_WORDS}|run|draw|path|sample|row|obs|observation|event|case|rank|step|"
    f"seq|sequence|realization|realisation|lauf|tirage|rep|replicate|unnamed\\d*|n|i|k)s?)?"
    f"{NUMBERED}|sidx"
)
DATE = Vocabulary(
    ".*(?<!up)(?<!man)date|date.*|datum|fecha|time|timestamp|asof|asat|doy|monat|mois|quartal|"
    r"(event|loss|occ\w*|julian|start|end)?(day|week|month|quarter|hour|minute)"
    f"(of(the)?(year|month))?{NUMBERED}|(accident|underwriting|calendar|policy|origin)year"
)
CATEGORY = Vocabulary(
    "(sub)?(risk|peril|line|lob|lineofbusiness|businessunit|class|module|segment|portfolio|entity|"
    "region|zone|country|state|territory|division|category|type|cover|coverage|layer|account|"
    f"treaty|contract|basis|perspective|model|sampletype)(type|{NUMBERED})"
)
WEIGHT = Vocabulary(
    f"({TRIAL_WORDS}|{YEAR_WORDS}|sample|importance|is|probability)?"
    "(weights?|weighting|wt|wgt|gewicht|poids|peso)|likelihoodratio"
)
PROBABILITY = Vocabulary(f"{TRIAL_WORDS}?(probability|prob|wahrscheinlichkeit|probabilite)")
PROFIT = Vocabulary(".*(profits?|pnl|profitandloss|gains?|earnings)|pl")
TOTAL = Vocabulary(f"{TOTAL_WORDS}(loss|losses)?")
STATISTIC = Vocabulary(f"{STATISTIC_WORDS}|mu|sigma|xi|shape|scale|meanlog|sdlog")
EXPOSURE = Vocabulary(
    ".*(exposure(value)?|sumsinsured|suminsured|insuredvalue)|tiv|tsi|expvalue|(policy)?limit"
)


class Mention:
    """Matches a header that has one of these words or phrases anywhere in it."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(rf"\b(?:{pattern})\b")

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and bool(self._pattern.search(_spaced(text)))


@lru_cache(2**15)
def _spaced(text: str) -> str:
    """Brackets count here, since they may say ``(net)``."""
    return " ".join(words_of(re.sub(r"[()\[\]]", " ", text).replace("%", " pct ")))


OF_TRIALS = Mention(f"{TRIAL_WORDS}|{YEAR_WORDS}|run|draw|path|row|rank|seq|sequence|counter")
OF_TOTAL = Mention(f"{TOTAL_WORDS}(loss|losses)?")
OF_TIME = Mention(
    r"day|week|month|quarter|hour|date|dt|when|occur\w*|reported|inception|"
    "effective|valuation|closing|jour|tag"
)
OF_WHOLE_UNITS = Mention("week|month|quarter")
OF_COUNT = Mention(
    r"counts?|cnt|number|num|nb|no of|anzahl|nombre|n (claims|events)|n(claims|events)|"
    r"(claims?|events?) (frequency|freq)|^freq(uency)?$"
)
OF_RATIO = Mention("ratio|pctl?|percent(age|ile)?|lr|ulr|quote|factor|share of")

_RELIEF = r"(of )?(ri|reins\w*|tax|hedg\w*|mitigation|recover\w*|cat)"
_BASES = {
    basis: re.compile(rf"\b(?:{pattern})\b")
    for basis, pattern in {
        "ground-up": "ground ?up|gu|gul|fgu",
        "gross": f"(gross|brut|brutto|bruto|lordo)( {_RELIEF})?|(before|pre) {_RELIEF}",
        "net": f"(net|netto|neto|retained|retention)( {_RELIEF})?|(after|post) {_RELIEF}",
        "ceded": r"(ri |reins\w* )?(ceded?|cessions?|cedido|zediert|recover\w*)|^(ri|reinsurance)$",
    }.items()
}


def basis_of(header: str) -> tuple[str | None, str]:
    """Whether the header says gross, net, ceded or ground-up, and the rest of it.

    >>> basis_of("Motor (net of RI)"), basis_of("GrossLoss"), basis_of("Internet")
    (('net', 'motor'), ('gross', ''), (None, 'internet'))
    """
    text = _spaced(header)
    basis = next((basis for basis, pattern in _BASES.items() if pattern.search(text)), None)
    rest = _BASES[basis].sub("", text) if basis else text
    return basis, " ".join(re.sub(r"\b(loss|losses|claims?|amount)\b", "", rest).split())


def is_identifier(header: str) -> bool:
    """EVENTID is one, though Paid is not."""
    run_on = _run_together(header).endswith("id") and (header in COUNTER or header in CATEGORY)
    return run_on or words_of(header)[-1:] in (["id"], ["seed"], ["code"], ["key"])
