description: Up two flights with a quarter turn on the landing between them, one tread at a time, steadied as if by a therapist
tags: [clinic]
conditions: lab
gait: {stairs: step_to}
world:
  segments:
    - {kind: flat, length: 1.0}
    - {kind: stairs, steps: 4, rise: 0.17, tread: 0.28, rail: right}
    - {kind: turn, angle_deg: 90, size: 1.2}
    - {kind: stairs, steps: 4, rise: 0.17, tread: 0.28, rail: right}
    - {kind: flat, length: 0.5}
expect: {outcome: arrived, joint_limit_violations: 0}
