description: A low box lies in the shadow of a step down
tags: [regression]
conditions: lab
seed: 20
world:
  segments:
    - {kind: flat, length: 0.655}
    - {kind: stairs, steps: 1, rise: -0.11, tread: 0.3}
    - {kind: flat, length: 0.7}
  obstacles:
    - {kind: box, x: 0.683, y: 0, length: 0.15, width: 0.759, height: 0.027}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
