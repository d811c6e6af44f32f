"""The public `report`: check the path, do the study, and replace the file in one step."""

import os
import warnings
from pathlib import Path

from paripassu._errors import AccuracyWarning, DataWarning, InputError, warn
from paripassu._faces.face import Model
from paripassu._model.distortions.distortion import Distortion
from paripassu._saving import save
from paripassu._solving.accuracy import tolerance
from paripassu._solving.economy import Economy
from paripassu._solving.progress import progress


def report(
    model: Model,
    path: str | os.PathLike[str],
    distortion: Distortion | str = "wang",
    *,
    assets: float | None = None,
    p: float | None = None,
    roe: float | None = None,
    loss_ratio: float | None = None,
    premium: float | None = None,
    allocation: str | None = None,
    frictional_cost: float = 0,
    interest: float = 0,
    tax: float = 0,
    prior: Model | None = None,
    units: str | None = None,
    tol: float | None = None,
) -> Path:
    """Write a capital study to one `.html` page or an `.xlsx` workbook, and return its path.

    If the model has premiums, it opens with a page for the board. `interest` and `tax` are as in
    `technical`, `prior` is last year's model, and `units` is a label such as "$000". The other
    arguments are those of `price`. With neither `assets` nor `p`, p is 99.5%; a family with no
    target is calibrated to a return of 10%. A failed write leaves an existing file whole.
    """
    file = _destination(path)
    if not isinstance(units, str | None):
        raise InputError(f"units must be a label such as '$000', got {units!r:.60}")

    from paripassu._report import appendix, board, company, findings, sections
    from paripassu._report.study import QUESTIONS, Study, Terms

    terms = Terms(
        distortion, assets, p, roe, loss_ratio, premium, allocation, frictional_cost, tolerance(tol)
    )
    as_page = file.suffix.lower() != ".xlsx"
    with warnings.catch_warnings(record=True) as caught, progress("", QUESTIONS + 1) as starting:
        warnings.simplefilter("always", AccuracyWarning)
        study = Study(model, terms, Economy.of(interest, tax), prior, units, starting)
        body = sections.body(study)
        checks = appendix.checks(study, body)  # these count every answer's error, so all are asked
        starting("Tables and figures")
        if as_page:
            from paripassu._report import page

            pictures = page.pictures(body)
    said = dict.fromkeys((str(one.message), one.category) for one in caught)
    doubts = [text for text, kind in said if issubclass(kind, AccuracyWarning | DataWarning)]
    alerts = findings.alerts(study, checks, doubts)
    opening = [board.section(study, alerts)] if study.accounts else []
    opening += company.sections(study)
    summary = findings.summary(study, alerts)
    opening = [*opening, summary] if study.accounts else [summary, *opening]
    whole = [*opening, *body, *appendix.closing(study, checks, doubts)]
    if as_page:
        content = page.render(study, whole, pictures)
    else:
        from paripassu._report import workbook

        content = workbook.render(study, whole)
    save(file, [content])
    for text, kind in said:
        warn(text, kind)
    return file


def _destination(path: str | os.PathLike[str]) -> Path:
    try:
        file = Path(path).expanduser()
        file.resolve()
    except (TypeError, ValueError):
        raise InputError(f"path must be the name of a file, got {path!r:.60}") from None
    if file.suffix.lower() not in (".html", ".htm", ".xlsx"):
        raise InputError(f"{file}: a report's name must end in .html or .xlsx")
    if not os.path.isdir(file.parent):
        raise InputError(f"{file}: there is no folder {file.parent}")
    if os.path.isdir(file):
        raise InputError(f"{file} is a folder")
    if not os.access(file.parent, os.W_OK) or (
        os.path.exists(file) and not os.access(file, os.W_OK)
    ):
        raise InputError(f"{file}: no permission to write it")
    return file
