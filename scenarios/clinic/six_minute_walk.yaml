description: Walk to and fro in a corridor of 30 m, for six minutes
tags: [clinic]
clinical_test: six_minute_walk
conditions: lab
crutches: {model: planted}
camera: {pitch_deg: 45}
gait: {speed: 0.3}
world:
  segments:
    - {kind: flat, length: 28.8}
    - {kind: turn, angle_deg: 180, size: 2.4}
    - {kind: flat, length: 27.6}
    - {kind: turn, angle_deg: -180, size: 2.4}
    - {kind: flat, length: 27.6}
    - {kind: turn, angle_deg: 180, size: 2.4}
    - {kind: flat, length: 27.6}
    - {kind: turn, angle_deg: -180, size: 2.4}
    - {kind: flat, length: 27.6}
    - {kind: turn, angle_deg: 180, size: 2.4}
    - {kind: flat, length: 27.6}
    - {kind: turn, angle_deg: -180, size: 2.4}
    - {kind: flat, length: 27.6}
expect: {outcome: arrived, joint_limit_violations: 0, foot_load_peak: {max: 1.6}}
