"""Prints the seconds that a second call of the Python module takes on one thread, and what it found."""

import json
import sys
import time
import warnings

import numpy as np
import watchtower_gis as wg

function, shape, options = sys.argv[1], json.loads(sys.argv[2]), json.loads(sys.argv[3])
z = np.fromfile("z.f64").reshape(shape)
warnings.simplefilter("ignore", wg.SurveyWarning)
getattr(wg, function)(z, **options)
start = time.perf_counter()
found = getattr(wg, function)(z, **options)
seconds = time.perf_counter() - start
print(
    json.dumps(
        {"seconds": seconds, "result": found.result if isinstance(found, wg.Report) else {"seen": int(found.sum())}},
        default=len,
    )
)
