"""Generated files in the layout of Huynh's archive of daily routines."""

import numpy as np

# Routine, minutes, activity. A gap of ten minutes follows the third.
DAY = [(0, 1, 0), (2, 2, 5), (4, 6, 1), (3, 3, 6), (4, 6, 1), (2, 2, 5), (1, 3, 34)]


def write_archive(folder, *, stretch=1.0, clock=lambda time_s: time_s, names_zero=True):
    """Seven days that last `stretch` times 23 minutes, stamped by `clock` in whole seconds."""
    rng = np.random.default_rng(0)
    folder.mkdir(parents=True, exist_ok=True)
    names = ["unlabeled"] * names_zero + [f"doing / thing {code}" for code in range(1, 35)]
    (folder / "activities.txt").write_text("\n".join(names) + "\n")
    postures = rng.uniform(80, 170, (35, 12))
    for day in range(1, 8):
        routines, minutes, activities = np.transpose(DAY)
        n_rows = (minutes * stretch * 150).astype(int)
        routines, activities = np.repeat(routines, n_rows), np.repeat(activities, n_rows)
        stray = rng.random(len(routines) // 50 + 1).repeat(50)[: len(routines)]
        activities = np.where(stray < 0.2, (stray * 175).astype(int), activities)
        row = np.arange(len(routines))
        time_s = 1_196_640_000 + day * 86_400 + 8 * 3600 + row * 2 // 5
        time_s += 600 * (row >= n_rows[:3].sum())
        table = np.c_[np.abs(rng.normal(postures[activities], 30)).round(), clock(time_s)]
        np.savetxt(folder / f"day{day}-data.txt", table, "%.14g")
        for kind, codes in {"routines": routines, "activities": activities}.items():
            (folder / f"day{day}-{kind}.txt").write_text("\n".join(map(str, codes)) + "\n")
