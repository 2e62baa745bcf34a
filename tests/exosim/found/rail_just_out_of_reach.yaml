description: A light wearer sways back while reaching for a rail, which then is out of reach
seed: 721004
conditions: lab
world:
  segments:
  - {kind: flat, length: 1.0}
  - {kind: stairs, steps: 4, rise: -0.178, tread: 0.311, rail: right}
  - {kind: turn, angle_deg: -74.0, size: 1.52}
  - {kind: stairs, steps: 5, rise: -0.178, tread: 0.282, rail: right}
  - {kind: flat, length: 0.4}
wearer: {thigh: 0.442, shin: 0.384, foot_height: 0.086, heel: 0.077, toe: 0.192, mass: 51.4}
gait: {speed: 0.3}
crutches: {model: planted}
camera: {pitch_deg: 45}
time_limit_s: 12
expect: {outcome: [arrived, refused, timeout], distance_m: {min: 0.3}}
