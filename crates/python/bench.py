"""For each line of input, times `anomalon.detect` on simulated traffic and prints the seconds."""

import sys
import time

import anomalon


def main(days: int, seed: int) -> None:
    frame = anomalon.simulate(days=days, seed=seed)
    print("ready", flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        result = anomalon.detect(frame)
        events, _rows = result.events, result.rows
        print(time.perf_counter() - start, len(events), flush=True)
        del result, events, _rows


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
