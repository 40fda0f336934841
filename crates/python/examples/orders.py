"""Finds an outage and a spike in a shop's hourly orders, and plots them to orders.png."""

import anomalon
import numpy as np
import pandas as pd
from matplotlib import pyplot

# Six weeks of orders, which peak in the afternoon and grow a little each day.
hours = pd.date_range("2026-03-02", periods=6 * 7 * 24, freq="h")
usual = 200 + 80 * np.sin((hours.hour.to_numpy() - 9) * np.pi / 12)
usual += 0.03 * np.arange(len(hours))
orders = pd.Series(np.random.default_rng(1).normal(usual, 6), hours, name="orders")
orders[pd.date_range("2026-04-01 10:00", periods=8, freq="h")] *= 0.5
orders["2026-04-07 03:00"] += 120

result = anomalon.detect(orders)
for event in result.events.itertuples():
    print(event.start, event.kind, event.summary, sep="  ")

result.plot().set(xlim=(hours[-16 * 24], hours[-1]))
pyplot.savefig("orders.png", dpi=110)
