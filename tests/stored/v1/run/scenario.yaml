version: 1
name: scenario
description: ""
tags: [stored]
seed: 3
world:
  segments:
  - {kind: flat, length: 0.1}
  obstacles:
  - {x: 1.4, y: 0.12, height: 0.1, kind: cylinder, diameter: 0.1}
wearer: {thigh: 0.46, shin: 0.4, foot_height: 0.09, heel: 0.08, toe: 0.2, mass: 70.0}
gait:
  stride: 0.6
  step_height: 0.1
  model: "model.json"
crutches: {strength: 1.0}
device:
  mass: 20.0
  hip_range_deg: [-30.0, 120.0]
  knee_range_deg: [0.0, 120.0]
  ankle_range_deg: 35.0
  torque: 120.0
  speed: 2.5
  ankle_stiffness: 80.0
  ankle_damping: 2.0
camera: {pitch_deg: 58.0, forward: 0.15, up: 0.05, noise: 0.0}
faults:
  depth_dropout: 0.0
  camera_pitch_error_deg: 0.0
  camera_roll_error_deg: 0.0
  encoder_bias_deg: {}
  motor_lag_ms: 0.0
  motor_strength: 1.0
  friction: 0.8
planner: lckmp
check: true
time_limit_s: 32.0
expect:
  outcome: [arrived]
  reason: ""
  collisions: {min: 0.0, max: 0.0}
  tracking_rmse_deg: {max: 3.74}
