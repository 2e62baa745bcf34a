description: With play in the motors, the support foot slides towards the next riser as the other takes the weight
tags: [regression]
seed: 840055
conditions: lab
world:
  segments:
  - {kind: flat, length: 3.138}
  - {kind: stairs, steps: 6, rise: 0.196, tread: 0.383}
  obstacles:
  - {kind: cylinder, x: 0.984, y: 0.139, height: 0.181, diameter: 0.106}
  - {kind: box, x: 2.167, height: 0.05, length: 0.103, width: 0.892}
wearer: {thigh: 0.47, shin: 0.409, foot_height: 0.092, heel: 0.082, toe: 0.204, mass: 90.8}
gait: {speed: 0.35}
device: {delay_range_ms: [30, 30], backlash_range_deg: [1, 1]}
faults: {motor_delay_ms: 30, backlash_deg: 1}
expect: {outcome: [arrived, refused]}
