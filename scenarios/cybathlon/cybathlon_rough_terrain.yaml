description: "CYBATHLON 2020: four bars to step over, and five half-sunk logs to stand on"
tags: [cybathlon]
conditions: lab
gait: {speed: 0.35}
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: flat, length: 4.2}
  obstacles:
    - {kind: box, x: 1.0, length: 3.88, width: 2, height: 0.022, walkable: true}  # the plate
    - {kind: box, x: 1.09, length: 0.04, width: 2, height: 0.06}
    - {kind: box, x: 1.83, length: 0.06, width: 2, height: 0.09}
    - {kind: box, x: 3.99, length: 0.06, width: 2, height: 0.09}
    - {kind: box, x: 4.75, length: 0.04, width: 2, height: 0.06}
    - {kind: bar, x: 2.58, diameter: 0.12, width: 2, z: -0.038, walkable: true}
    - {kind: bar, x: 2.75, diameter: 0.08, width: 2, z: -0.018, walkable: true}
    - {kind: bar, x: 2.88, diameter: 0.12, width: 2, z: -0.038, walkable: true}
    - {kind: bar, x: 3.05, diameter: 0.08, width: 2, z: -0.018, walkable: true}
    - {kind: bar, x: 3.18, diameter: 0.12, width: 2, z: -0.038, walkable: true}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
