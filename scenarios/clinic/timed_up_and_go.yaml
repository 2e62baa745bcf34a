description: Rise from a chair of 46 cm, walk 3 m, turn, walk back, turn and sit down
tags: [clinic]
clinical_test: timed_up_and_go
conditions: lab
crutches: {model: planted}
camera: {pitch_deg: 45}
gait: {speed: 0.3}
world:
  segments:   # the middles of the two landings are 3 m from the chair, and at it
    - {kind: chair, height: 0.46}
    - {kind: flat, length: 2.2}
    - {kind: turn, angle_deg: 180, size: 1.6}
    - {kind: flat, length: 1.4}
    - {kind: turn, angle_deg: 180, size: 1.6}
    - {kind: chair, height: 0.46}
expect: {outcome: arrived, joint_limit_violations: 0, foot_load_peak: {max: 1.6}}
