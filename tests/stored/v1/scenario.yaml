version: 1
seed: 3
tags: [stored]
world:
  segments: [{kind: flat, length: 0.1}]
  obstacles: [{kind: cylinder, x: 1.4, y: 0.12, diameter: 0.1, height: 0.1}]
wearer: {mass: 70}
gait: {stride: 0.6, step_height: 0.1, model: run/model.json}
camera: {noise: 0}
faults: {friction: 0.8}
expect: {outcome: arrived, collisions: 0, tracking_rmse_deg: {max: 3.74}}
