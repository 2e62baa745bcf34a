description: Walk 14 m on the level, of which the middle 10 m are timed
tags: [clinic]
clinical_test: ten_metre_walk
conditions: lab
crutches: {model: planted}
camera: {pitch_deg: 45}
gait: {speed: 0.3}
world:
  segments:
    - {kind: flat, length: 14}
expect: {outcome: arrived, joint_limit_violations: 0, foot_load_peak: {max: 1.6}}
