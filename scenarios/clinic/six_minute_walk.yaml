description: Walk to and fro in a corridor of 30 m, for six minutes
tags: [clinic]
clinical_test: six_minute_walk
conditions: lab
crutches: {model: planted}
camera: {pitch_deg: 45}
gait: {speed: 0.3}
world:
  segments:   # the turns are 30 m apart, and wide because a wearer on crutches does not steer
    - {kind: flat, length: 27.5}
    - {kind: turn, angle_deg: 180, size: 5}
    - {kind: flat, length: 25}
    - {kind: turn, angle_deg: -180, size: 5}
    - {kind: flat, length: 25}
    - {kind: turn, angle_deg: 180, size: 5}
    - {kind: flat, length: 25}
    - {kind: turn, angle_deg: -180, size: 5}
    - {kind: flat, length: 25}
    - {kind: turn, angle_deg: 180, size: 5}
    - {kind: flat, length: 25}
    - {kind: turn, angle_deg: -180, size: 5}
    - {kind: flat, length: 25}
expect: {outcome: arrived, joint_limit_violations: 0, foot_load_peak: {max: 1.6}}
