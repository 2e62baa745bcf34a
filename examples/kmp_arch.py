"""LC-KMP on made-up demonstrations, drawn to kmp.png: python examples/kmp_arch.py"""

import matplotlib.pyplot as plt
import numpy as np

from exosim import kmp

s = np.linspace(0, 1, 60)
rng = np.random.default_rng(0)
arches = np.array(
    [np.column_stack([rng.normal(1, 0.05) * s, rng.normal(0.2, 0.03) * np.sin(np.pi * s)]) for _ in range(8)]
)
arches += rng.normal(0, 0.02, (8, 1, 2))

learned = kmp.fit(arches, decay=3, lam=20).via(0, (0, 0)).via(1, (1.2, 0.1))
bound = np.linspace(0.4, 0.6, 5)
over_a_box = learned.bounded(bound, normal=(0, 1), least=0.3)

from_start, from_end = (kmp.fit(arches - arches[:, [end]], decay=3) for end in (0, -1))
elsewhere = kmp.fuse([from_start.moved((0.1, -0.2)), from_end.moved((1.2, -0.15))])

figure, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
axes.plot(*arches.T, color="0.8", label=["demonstrations", *[None] * 7])
for name, primitive in {"via-points": learned, "and a bound": over_a_box, "two local frames": elsewhere}.items():
    axes.plot(*primitive.predict(s).mean.T, label=name)
axes.plot(over_a_box.predict(bound).mean[:, 0], np.full(5, 0.3), "k^", label="the bound")
axes.set(xlabel="x", ylabel="z")
figure.legend(loc="outside right center", frameon=False)
figure.savefig("kmp.png", dpi=90)
print(f"lowest over the box: {over_a_box.predict(bound).mean[:, 1].min():.3f}")
