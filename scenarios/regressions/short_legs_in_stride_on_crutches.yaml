description: In mid-stride on planted crutches, the rear ankle of a short wearer meets its stop and takes the pace away
tags: [regression]
seed: 830000000065
conditions: lab
world:
  segments:
  - {kind: flat, length: 1.0}
wearer: {thigh: 0.4, shin: 0.348, foot_height: 0.078, heel: 0.07, toe: 0.174, mass: 51.6}
gait: {speed: 0.3}
crutches: {model: planted}
camera: {pitch_deg: 45}
expect: {outcome: [arrived, refused]}
