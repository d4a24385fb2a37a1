"""fairpyx's allocation for an instance in its own JSON shape. Run it with the Python of fairpyx's environment.

python fairpyx_peer.py ALGORITHM < instance.json
"""

import json
import sys

import fairpyx

if __name__ == "__main__":
    instance = fairpyx.Instance(**json.load(sys.stdin))
    json.dump(fairpyx.divide(getattr(fairpyx.algorithms, sys.argv[1]), instance=instance), sys.stdout)
