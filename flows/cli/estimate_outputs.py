"""The files that `sunshape estimate` writes when it is asked to."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunshape_core.errors import SunshapeError

from .terminal import tell

if TYPE_CHECKING:
    from sunshape_core.one_site.site import OneSite, Request
    from sunshape_core.one_site.sizing import Variation


@dataclass(frozen=True)
class Outputs:
    records: Path | None
    report: Path | None
    corrected: Path | None
    plot: Path | None
    variation: Variation | None
    #: The calendar year that the period is, if it is one.
    year: int | None = None

    @classmethod
    def checked(
        cls,
        request: Request,
        inputs: list[Path],
        records: Path | None,
        report: Path | None,
        corrected: Path | None,
        vary: str | None,
        plot: Path | None,
    ) -> Outputs:
        """Refuses a wrong call before any work is done."""
        if plot and vary is None:
            raise SunshapeError("--plot goes with --vary")
        if not (records or report or corrected) and vary is None:
            return cls(None, None, None, None, None)
        from sunshape_core.one_site.sizing import Variation
        from sunshape_core.publish.files.export import FIGURE_ENDINGS, PAGE_ENDINGS, PRODUCT_ENDINGS, require_ending
        from sunshape_core.publish.weather.corrected import WEATHER_ENDINGS

        variation = None if vary is None else Variation.of(vary, *next(iter(request.collectors.items())))
        plot = plot or (Path(f"vary-{variation.key}.png") if variation else None)
        taken = {path.resolve() for path in inputs}
        wanted = (
            (records, PRODUCT_ENDINGS),
            (report, PAGE_ENDINGS),
            (corrected, WEATHER_ENDINGS),
            (plot, FIGURE_ENDINGS),
        )
        for path, endings in ((path, endings) for path, endings in wanted if path):
            require_ending(path, endings)
            if path.resolve() in taken:
                raise SunshapeError(f"{path} is an input or another output of this call; choose another name")
            taken.add(path.resolve())
        start, end = request.period.days()
        is_a_year = start and end and (start, end) == (date(start.year, 1, 1), date(start.year, 12, 31))
        return cls(records, report, corrected, plot, variation, start.year if start and is_a_year else None)

    def write(self, site: OneSite, answer: dict[str, Any]) -> None:
        """The table of a variation goes into the answer."""
        if (self.corrected or self.variation) and answer["csr"] is None:
            raise SunshapeError("\n".join(["no record gives a CSR, so nothing is written", *answer["rejected"]]))
        if self.corrected or self.records or self.report:
            from sunshape_core.one_site import outputs
        if self.corrected:
            from sunshape_core.publish.weather.corrected import write_corrected

            name, collector = site.source.name, answer["collector"]
            # A year of the file's own zone reaches beyond the period, which is of UTC.
            whole, year = site.uncut() if site.uncut else site, self.year if site.uncut else None
            table, entry = outputs.table_of_records(whole, collector), outputs.provenance(site).sources[name]
            notes = write_corrected(table, name, entry, outputs.readings(site), collector, self.corrected, year)
            for note in [*notes, *["it holds the records outside the period too"] * bool(site.uncut and not year)]:
                tell(f"note: {self.corrected}: {note}")
        if self.records:
            from sunshape_core.publish.files.export import export

            export(outputs.records_product(site), self.records)
        if self.report:
            from sunshape_core.publish.report.page import write_page

            manifest = outputs.provenance(site)
            write_page(outputs.climatology_product(site, manifest), None, manifest, self.report, site.threshold)
        if self.variation and self.plot:
            from sunshape_core.publish.figures.sizing import sizing_figure
            from sunshape_core.publish.files.export import save_figure

            name, key, rows = self.variation.collector, self.variation.key, self.variation.table(site)
            title = f"{name} at {site.source.name}: {answer['evidence']} CSR, above {site.threshold:g} W/m²"
            save_figure(sizing_figure(rows, key, title), self.plot)
            answer["vary"] = {"collector": name, "key": key, "rows": rows, "plot": str(self.plot)}
            if any(row["intercept_factor"] is None for row in rows):
                answer["notes"].append(f"Where a row is blank, that {key} never intercepts more than the threshold.")
        for path in filter(None, (self.corrected, self.records, self.report, self.plot)):
            tell(f"wrote {path}")
