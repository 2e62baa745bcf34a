description: Another exoskeleton, from its URDF file, on a generated course
conditions: lab
world: {generate: {family: mixed}}
device:
  urdf: strut.urdf
  joints:
    left_hip: {name: L_q1, sign: -1}
    left_knee: {name: L_q2, sign: 1}
    left_ankle: {name: L_q3, sign: -1}
    right_hip: R_q1
    right_knee: R_q2
    right_ankle: R_q3
expect: {outcome: arrived}
