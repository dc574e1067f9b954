"""Time LibEMG for features.py. It runs in an environment of its own, as it needs numpy 1."""

import json
import sys

import numpy as np
from libemg.feature_extractor import FeatureExtractor
from libemg.utils import get_windows
from timing import best

x = np.load(sys.argv[1])
step = int(sys.argv[2])
names = sys.argv[3:]
options = {"MNF_fs": 2000, "MDF_fs": 2000, "WAMP_threshold": 0.05}


def extract():
    return FeatureExtractor().extract_features(names, get_windows(x[:, None], 200, step), options)


first = extract()[names[0]][:5, 0].tolist()  # this run also warms up what is compiled on demand
print(json.dumps({"seconds": best(extract), "first": first}))
