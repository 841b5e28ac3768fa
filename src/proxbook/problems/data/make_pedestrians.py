"""Write pedestrians.npz from OpenCV's sample clip:  python make_pedestrians.py vtest.avi

Debian's opencv-doc has the clip. Only this script needs opencv-python-headless.
"""

import sys
from importlib import import_module
from pathlib import Path

import numpy as np

if __name__ == "__main__":
    cv2 = import_module("cv2")
    video = cv2.VideoCapture(sys.argv[1])
    greys = (cv2.cvtColor(video.read()[1], cv2.COLOR_BGR2GRAY) for _ in range(200))
    frames = np.array([cv2.resize(grey, (96, 72), interpolation=cv2.INTER_AREA) for grey in greys])
    changes = np.diff(frames, axis=0, prepend=np.uint8(0))
    np.savez_compressed(Path(__file__).with_name("pedestrians.npz"), changes=changes)
