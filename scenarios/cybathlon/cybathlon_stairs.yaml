description: "CYBATHLON 2020: six steps up, a landing of 1.25 m, and six down"
tags: [cybathlon]
conditions: lab
gait: {speed: 0.35}
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: stairs, steps: 6, rise: 0.17, tread: 0.28}
    - {kind: flat, length: 0.97}  # with the last tread, the landing
    - {kind: stairs, steps: 6, rise: -0.17, tread: 0.28}
expect:
  outcome: arrived
  collisions: 0
  joint_limit_violations: 0
  sim_time_s: {max: 55}
