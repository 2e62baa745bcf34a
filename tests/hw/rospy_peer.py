"""A node made with ROS's own rospy, for the system's Python: it stands in for a lab's bridge to its device.

It prints what it hears. Given angles, it publishes them and a level floor; given none, it only advertises them.
Its frames are stamped STAMPED seconds before this machine's clock, and LATER more with each frame, if those are set.
"""

import json
import math
import os
import sys
import time
from array import array

import rospy
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Float32MultiArray, Header, Int8


def say(**heard):
    print(json.dumps(heard), flush=True)


def on_trajectory(message):
    (dimension,) = message.layout.dim
    say(label=dimension.label, size=dimension.size, data=message.data)


rospy.init_node("bridge", anonymous=True, disable_rosout=True)
rospy.Subscriber("joint_trajectory", Float32MultiArray, on_trajectory)
rospy.Subscriber("/swing_leg", Int8, lambda message: say(swing=message.data))
if sys.argv[1:] == ["listen"]:
    say(ready=True)
    rospy.spin()
    sys.exit()
angle = rospy.Publisher("/angle", Float32MultiArray, queue_size=1)
image = rospy.Publisher("camera/depth/image_raw", Image, queue_size=1)
info = rospy.Publisher("camera/depth/camera_info", CameraInfo, queue_size=1)
sin, cos = math.sin(math.radians(58)), math.cos(math.radians(58))
floor = b"".join(array("f", [1 / (sin + cos * (row - 240) / 425)] * 848).tobytes() for row in range(480))
behind = float(os.environ.get("STAMPED", "inf"))
say(ready=True)
while not rospy.is_shutdown():
    if sys.argv[1:]:
        angle.publish(data=[float(value) for value in sys.argv[1:]])
    behind += float(os.environ.get("LATER", 0))
    header = Header(stamp=rospy.Time.from_sec(max(time.time() - behind, 0)))
    image.publish(header=header, height=480, width=848, encoding="32FC1", step=4 * 848, data=floor)
    info.publish(height=480, width=848, K=[425, 0, 424, 0, 425, 240, 0, 0, 1])
    rospy.sleep(0.1)
