description: With the feet together on this slope, the wearer begins to rock from one to the other.
seed: 0
conditions: lab
world:
  segments:
  - {kind: flat, length: 0.9}
  - {angle_deg: -9, kind: slope, length: 1.0}
  - {kind: flat, length: 0.4}
wearer: {foot_height: 0.085, heel: 0.075, mass: 85.3, shin: 0.376, thigh: 0.432, toe: 0.188}
gait: {speed: 0.3}
crutches: {model: planted, strength_error: 0.13561}
camera: {pitch_deg: 45, noise: 1.05981}
faults:
  ankle_stiffness_error: 0.19518
  camera_forward_error: 0.00371
  camera_pitch_error_deg: -0.01205
  camera_roll_error_deg: 0.95421
  camera_up_error: -0.00051
  depth_dropout: 0.00121
  depth_fixed_share: 0.33333
  depth_scale_error: -0.00779
  depth_smear_px: 6
  encoder_bias_deg: {left_ankle: -0.00933, left_hip: -0.39044, left_knee: 0.42281, right_ankle: 0.39228, right_hip: 0.43933,
    right_knee: 0.19218}
  frame_age_ms: 81.05749
  friction: 0.69881
  motor_lag_ms: 126.4653
  shin_error: -0.0026
  thigh_error: 0.00212
