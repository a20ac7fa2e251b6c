"""What changed from one manifest to another."""

from collections.abc import Collection, Iterator

from .manifest import Manifest, SourceEntry

_MOST_NAMES = 5

#: Why a release computes a lake's results again although its inputs are the same, by the manifest's `edition`.
EDITIONS = {
    2: "results are computed again, to check each series' clock and beam, to spare modelled files the"
    " instruments' tests, and to state the uncertainty term by term",
    3: "results are computed again, to find smaller changes of a clock and stamps in true solar time",
    4: "results are stored again in the lighter format 2; `sunshape gc --keep 1` then frees the earlier ones",
    5: "results of `aerosol-cloud` are computed again, with the cloud's aureole from the optics of ice",
    6: "stations' sums and long-term values are stored again, so that plain xarray opens their variables by name",
    7: "irradiance is checked again, for swapped columns and faulty sensors; the model of means is fitted without"
    " those faults; and PVGIS's older years get their time offset from the data",
    8: "SPI scans are inverted again by a quicker fit, which moves their CSR by about 0.001;"
    " towers are traced again by a quicker tracer; and the map is made again, in pieces that later runs can keep",
}


def reasons_to_recompute(before: Manifest, after: Manifest) -> Iterator[str]:
    """What an upgrade has changed without the catalog's asking for it."""
    if not before.number:
        return
    yield from (
        f"since an upgrade, {why}" for edition, why in EDITIONS.items() if before.edition < edition <= after.edition
    )
    switched: dict[tuple[str, str], list[str]] = {}
    for name in before.sources.keys() & after.sources.keys():
        old, new = before.sources[name].settings, after.sources[name].settings
        if old["source"] == new["source"] and old["method"] != new["method"]:
            switched.setdefault((old["method"], new["method"]), []).append(name)
    for (old_method, new_method), names in switched.items():
        yield (
            f"{_listed(names)}: computed again, since the default method is now {new_method};"
            f" `method: {old_method}` gives the earlier results"
        )


def changes(before: Manifest, after: Manifest) -> Iterator[str]:
    yield from reasons_to_recompute(before, after)
    for key in after.settings if before.number else ():
        if before.settings.get(key) != after.settings[key]:
            yield f"{key}: changed"
    for name in before.sources.keys() - after.sources.keys():
        yield f"{name}: removed"
    for name, entry in after.sources.items():
        earlier = before.sources.get(name)
        said = ["added"] if earlier is None else ["settings changed"] * (earlier.settings != entry.settings)
        said += _of_source(earlier or SourceEntry(settings={}, evidence=""), entry)
        if said:
            yield f"{name}: {'; '.join(said)}"
    summaries = [name for name in ("climatology", "grid") if getattr(before, name) != getattr(after, name)]
    if summaries:
        yield f"new {' and '.join(summaries)}"


def dropped_files(before: Manifest, after: Manifest) -> Iterator[tuple[str, str]]:
    """Each source that no longer uses some of its files, and which."""
    for name, entry in after.sources.items():
        used = {file.name for file in before.sources[name].files} if name in before.sources else set()
        if dropped := used - {file.name for file in entry.files}:
            yield name, _listed(dropped)


def _listed(names: Collection[str]) -> str:
    return ", ".join(sorted(names)[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)


def _of_source(before: SourceEntry, after: SourceEntry) -> Iterator[str]:
    old, new = ({file.name: file.sha256 for file in entry.files} for entry in (before, after))
    rejected = {rejection.name for rejection in after.rejected} - {rejection.name for rejection in before.rejected}
    for words, names in (
        ("new", new.keys() - old.keys()),
        ("changed", {name for name in old.keys() & new.keys() if old[name] != new[name]}),
        ("dropped", old.keys() - new.keys()),
        ("rejected", rejected),
    ):
        if names:
            yield f"{words} {_listed(names)}"
    held = {part.key for part in before.partitions}
    years = {
        part.year() for part in after.partitions if part.key not in held and part.period and part.product != "sums"
    }
    if years:
        yield f"computed {', '.join(sorted(years))}"
