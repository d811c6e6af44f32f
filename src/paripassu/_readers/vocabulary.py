"""The names that columns go by. Within a role, an earlier name is preferred to a later one."""

import re
import unicodedata

_NAMES = {
    "event": "eventid event eventno eventnumber eventnum eventkey eventname evid catid catcode",
    "claim": "claimid claimno claimnumber claimref claimreference lossid",
    "id": "id index idx row rowid no nr number ref reference key",
    "policy": "policyid policy policyno policynumber policyref policyreference contractid "
    "contract riskid risk accountid account",
    "period": "period periodno periodid periodnumber trial trialid trialno simulation simulationid "
    "simulationno sim simid simno simyear simulationyear simulatedyear iteration iter year yearid "
    "yearno yr lossyear accidentyear ay occyear eventyear",
    "scenario": "scenario scenarioid scenariono state outcome",
    "date": "date lossdate dateofloss eventdate accidentdate occurrencedate claimdate datetime",
    "time": "month day hour minute quarter time timestamp dayofyear occmonth occday seq sequence",
    "sample": "sampleid sidx sample",
    "sample_type": "sampletype",
    "weight": "periodweight probability prob ptotal weight weights wt yearweight scenarioweight "
    "probabilities p",
    "rate": "eventrate rate annualrate annualfrequency frequency freq eventfrequency lambda "
    "occurrencerate",
    "unit": "line lineofbusiness lob linename lineid unit unitid unitname businessunit summaryid",
    "group": "segment class classofbusiness portfolio coverage cover book product business region "
    "peril territory country",
    "loss": "meanloss loss losses mean perspvalue expectedloss eventloss lossamount annualloss "
    "amount claimamount incurred incurredloss ultimate ultimateloss paid paidloss gross grossloss "
    "net netloss ceded cededloss groundup grounduploss guloss insuredloss value",
    "total": "total totals sum all aggregate agg overall combined totalloss grandtotal",
    "sd_independent": "sdindependent sdindep sdind sdi sdevi stddevi stdevi stdi independentsd "
    "stddevindependent independentstddev independentstandarddeviation",
    "sd_correlated": "sdcorrelated sdcorr sdcor sdc sdevc stddevc stdevc stdc correlatedsd "
    "stddevcorrelated correlatedstddev correlatedstandarddeviation",
    "sd": "sdloss sd stddev stdev std sdev standarddeviation losssd totalsd",
    "maximum": "maxloss maximumloss max maximum expvalue exposurevalue exposure exp expo "
    "exposedvalue tiv",
    "claims": "claims expectedclaims claimcount count numberofclaims",
    "premium": "premium prem writtenpremium grosspremium earnedpremium gwp",
    "loss_ratio": "lossratio lr elr expectedlossratio",
    "limit": "limit policylimit occurrencelimit lim",
    "attachment": "attachment attachmentpoint attach deductible ded excess retention sir",
    "curve": "returnperiod epcalc eptype",
    "detail": "chanceofloss footprintexposure impactedexposure meanimpactedexposure "
    "maximpactedexposure latitude longitude lat lon",
}
ALSO_LINES = ("excess", "contract", "risk")
ROLES = {role: tuple(names.split()) for role, names in _NAMES.items()}
_ROLE_OF = {name: role for role, names in ROLES.items() for name in names}
_CURRENCY = re.compile(r"[\W_]+(usd|eur|gbp|chf|jpy|cad|aud|dkk)\W*$", re.IGNORECASE)


def key(name: str) -> str:
    """A heading without case, punctuation or units: 'Mean Loss (USD)' gives 'meanloss'."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", unicodedata.normalize("NFKC", name))
    bare = _CURRENCY.sub("", bare)
    return re.sub(r"[\W_]", "", bare).casefold()


def role_of(name: str) -> str | None:
    """What a column of this name holds, or None if it may be a line's losses."""
    if key(name) in _ROLE_OF:
        return _ROLE_OF[key(name)]
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()) or [""]
    if words[-1] in ("id", "no", "nr", "number", "code", "key", "ref", "index"):
        return "id"
    if "date" in words or words[-1] in ("year", "month", "day"):
        return "time"
    if words[-1] in ("premium", "exposure", "count", "weight", "probability"):
        return "detail"
    if {"total", "subtotal"} & set(words):
        return "total"
    return None
