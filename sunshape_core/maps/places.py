"""Places on the sphere, and the overlapping groups of stations from which a map is made."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

import numpy as np
from scipy.spatial import KDTree

from ..physics.rings import Floats
from ..physics.sphere import EARTH_RADIUS_KM, arc_km, chords_km, unit_vectors

#: The stations in one system of equations. Up to this number, the whole network is one.
NEIGHBOURS = 48
#: Of those, so many are the nearest to its centre. The rest are drawn from the other centres.
_NEAR, _FAR_CANDIDATES = 32, 200
#: A centre serves the stations that are among its this many nearest, as it is among theirs.
_SERVED = 14
_BLENDED = 4
#: At a station, neighbourhoods that hold it have at least this share of the blend.
_LEAST_OWN_WEIGHT = 0.9
_SAME_PLACE_KM = 10.0


@dataclass(frozen=True)
class Places:
    """Some places on the Earth.

    Parameters
    ----------
    lat, lon : ndarray
        North and east. [degrees]
    covariates : ndarray
        As (place, covariate), each scaled so that 1 would change a field by about its spread. [unitless]
    """

    lat: Floats
    lon: Floats
    covariates: Floats

    @classmethod
    def at(cls, lat: Floats, lon: Floats) -> "Places":
        """Places without covariates."""
        return cls(lat, lon, np.zeros((len(lat), 0)))

    def __len__(self) -> int:
        return len(self.lat)

    def take(self, rows: np.ndarray) -> "Places":
        """The places with these indices."""
        return Places(self.lat[rows], self.lon[rows], self.covariates[rows])

    def kernel(self, other: "Places", range_km: float | Floats) -> Floats:
        """The covariances with other places, over the field's spread squared.

        ``exp(-chord / range) + covariates @ other covariates``

        Parameters
        ----------
        other : Places
            With the same covariates.
        range_km : float or ndarray
            The straight distance over which the covariance falls by a factor of e. [km]

        Returns
        -------
        kernel : ndarray
            As (this place, the other). [unitless]
        """
        chords = chords_km(self.lat, self.lon, other.lat, other.lon)
        return np.exp(-chords / range_km) + self.covariates @ other.covariates.T

    def own_kernel(self) -> Floats:
        """The `kernel` of each place with itself."""
        return 1 + (self.covariates**2).sum(1)

    def stations(self) -> np.ndarray:
        """A label for each place. Places within 10 km count as one station, and share it."""
        return np.array(list(map(min, self._tree.query_ball_point(self._tree.data, _SAME_PLACE_KM / EARTH_RADIUS_KM))))

    def nearest_to(self, others: "Places", count: int) -> tuple[Floats, np.ndarray]:
        """The distances in km and the indices of the nearest of these places, as (other place, rank)."""
        ranks = np.arange(min(count, len(self))) + 1
        chords, indices = self._tree.query(unit_vectors(others.lat, others.lon), ranks)
        return arc_km(chords * EARTH_RADIUS_KM), indices

    @cached_property
    def neighbourhoods(self) -> "Neighbourhoods":
        """The overlapping groups of these places, each of which is kriged as one system of equations."""
        return _neighbourhoods_at(np.array([self.lat, self.lon], float).tobytes())

    def _grouped(self) -> "Neighbourhoods":
        if len(self) <= NEIGHBOURS:
            return Neighbourhoods(self.take(np.arange(1)), np.arange(len(self))[None], np.zeros(len(self), int))
        distances, nearest = self.nearest_to(self, NEIGHBOURS)
        home, centres = np.full(len(self), -1), list[int]()
        # From the densest part outward, and whatever the order in which the stations are listed.
        for station in np.lexsort((self.lon, self.lat, distances[:, _SERVED].round(3))):
            if home[station] < 0:
                near = nearest[station, :_SERVED]
                served = near[(home[near] < 0) & (nearest[near, :_SERVED] == station).any(1)]
                home[[station, *served]] = len(centres)
                centres.append(station)
        first = self._around(np.array(centres), nearest, home)
        # A lone station may lie nearer to centres that do not know it than to its own. It then becomes one.
        own_weight, whole = np.zeros((2, len(self)))
        for members, rows, weights in first.blended_at(self):
            own_weight[rows] += weights * np.isin(rows, members)
            whole[rows] += weights
        isolated = np.setdiff1d(np.flatnonzero(own_weight < _LEAST_OWN_WEIGHT * whole), centres)
        home[isolated] = len(centres) + np.arange(len(isolated))
        return self._around(np.append(centres, isolated), nearest, home) if isolated.size else first

    def _around(self, centres: np.ndarray, nearest: np.ndarray, home: np.ndarray) -> "Neighbourhoods":
        far = self._far_members(centres, nearest[centres, :_NEAR])
        listed = np.hstack([nearest[centres, :_NEAR], far, nearest[centres, _NEAR:]])
        members = np.array([list(dict.fromkeys(row))[:NEIGHBOURS] for row in listed.tolist()])
        return Neighbourhoods(self.take(centres), members, home)

    def _far_members(self, centres: np.ndarray, near: np.ndarray) -> np.ndarray:
        """The distant members of each neighbourhood: other centres, in directions or at distances that it still lacks.

        Without them, the map beside a dense cluster would know nothing of the stations beyond it.
        """
        points, at_centres = self._tree.data, self.take(centres)
        candidates = centres[at_centres.nearest_to(at_centres, _FAR_CANDIDATES)[1]]

        at_candidates = points[candidates]

        def apart(stations: np.ndarray) -> Floats:
            between = at_candidates - points[stations, None]
            return np.sqrt(np.einsum("cka,cka->ck", between, between))

        needed, gaps = apart(centres) / 2, reduce(np.minimum, map(apart, near.T))
        chosen = []
        for _ in range(NEIGHBOURS - _NEAR):
            open_ = gaps > needed
            chosen.append(np.where(open_.any(1), candidates[np.arange(len(centres)), open_.argmax(1)], near[:, 0]))
            gaps = np.minimum(gaps, apart(chosen[-1]))
        return np.column_stack(chosen)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(unit_vectors(self.lat, self.lon))


@lru_cache(maxsize=8)
def _neighbourhoods_at(positions: bytes) -> "Neighbourhoods":
    """Cached by position, since a map fits some twenty samples, most of them at the same places."""
    return Places.at(*np.frombuffer(positions).reshape(2, -1))._grouped()


@dataclass(frozen=True)
class Neighbourhoods:
    """`members` lists the stations around each centre, and `home` is the neighbourhood that serves each station."""

    centres: Places
    members: np.ndarray
    home: np.ndarray

    def blended_at(self, places: Places) -> Iterator[tuple[np.ndarray, np.ndarray, Floats]]:
        """The weights by which the neighbourhoods' results are blended at some places.

        They are Franke and Little's, ``(1 / d - 1 / R)**2``, where d is the distance to a neighbourhood's centre and R
        that to the fifth nearest. Each falls to zero where its centre stops being one of the nearest, so the blend has
        no seams.

        Parameters
        ----------
        places : Places
            Where results are wanted.

        Returns
        -------
        neighbourhoods : iterator of (ndarray, ndarray, ndarray)
            For each, its member stations, the indices of the places that it informs, and its weights at them. The
            weights are not normalized.
        """
        distances, which = self.centres.nearest_to(places, _BLENDED + 1)
        weights = np.maximum(distances, 1) ** -2.0
        if which.shape[1] > _BLENDED:
            which, weights = which[:, :-1], (np.sqrt(weights[:, :-1]) - np.sqrt(weights[:, -1:])) ** 2 + 1e-20
        order = np.argsort(which, axis=None, kind="stable")
        used, starts = np.unique(which.ravel()[order], return_index=True)
        for index, pairs in zip(used, np.split(order, starts[1:]), strict=False):
            yield self.members[index], pairs // which.shape[1], weights.ravel()[pairs]
