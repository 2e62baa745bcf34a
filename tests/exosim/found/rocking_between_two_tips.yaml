description: The wearer rocks from foot to foot after a box, with one tip ahead and the other still behind
seed: 788005
conditions: lab
world:
  generate: {family: mixed, rail: right}
wearer: {knee_contracture_deg: 10, spasticity: 15}
gait: {speed: 0.3}
crutches: {model: planted}
camera: {pitch_deg: 45}
time_limit_s: 30
expect: {outcome: [arrived, refused, timeout], distance_m: {min: 1.0}}
