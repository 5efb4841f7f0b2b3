"""Draws the README's plot. Run: python benchmarks/readme_plot.py"""

from pathlib import Path

from yearclass import assess, classical, models
from yearclass.core import datasets

tags = datasets.iida_bay()
comparison = assess.compare(classical.jolly_seber(tags), models.JollySeber(tags).fit(seed=1))
figure = comparison.plot("abundance", "survival")
figure.savefig(Path(__file__).parents[1] / "docs" / "iida-bay.png", dpi=90)
