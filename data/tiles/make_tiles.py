"""Makes the sample tiles: two unclassified lidar surveys of one site. Needs laspy and lazrs."""

from datetime import date
from pathlib import Path

import laspy
import numpy as np
from numpy.typing import NDArray

ORIGIN = (500000, 4100000, 0)
UTM_11N = (1, 1, 0, 3, 1024, 0, 1, 1, 3072, 0, 1, 32611, 3076, 0, 1, 9001)


def survey(year: int) -> NDArray[np.float64]:
    """Hills with a wood, a barn and a pond. By 2024 a pit 2 m deep has been dug at (150, 30)."""
    random = np.random.default_rng(year)
    x, y = (random.random((16000, 2)) * (200, 100)).T
    z = 820 + 0.05 * x + 6 * np.sin(x / 30) * np.cos(y / 40) + random.normal(0, 0.03, x.size)
    z -= (year >= 2024) * 2 * np.exp(-((x - 150) ** 2 + (y - 30) ** 2) / 150)
    z += (random.random(x.size) < 0.7) * (y > 55) * random.uniform(1, 20, x.size)
    z[(abs(x - 100) < 15) & (abs(y - 25) < 10)] = 832
    return np.c_[x, y, z][np.hypot(x - 40, y - 25) > 14] + ORIGIN


def save(points: NDArray[np.float64], path: Path) -> None:
    header = laspy.LasHeader(point_format=0, version="1.2")
    header.scales, header.offsets, header.creation_date = [0.01] * 3, ORIGIN, date(1970, 1, 1)
    header.vlrs.append(laspy.VLR("LASF_Projection", 34735, "", np.array(UTM_11N, "<u2").tobytes()))
    file = laspy.LasData(header)
    file.x, file.y, file.z = points[np.lexsort((points[:, 0], points[:, 1] // 2))].T
    file.write(path)


if __name__ == "__main__":
    for year in (2020, 2024):
        points = survey(year)
        west = points[:, 0] < ORIGIN[0] + 100
        for name, part in (("west", west), ("east", ~west)):
            save(points[part], Path(__file__).parent / f"{year}-{name}.laz")
