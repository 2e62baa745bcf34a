<?xml version="1.0"?>
<!-- A made-up device, built unlike exosim's own: struts beside the legs, a battery behind, mirrored motors, a knee that
     is bent at zero, hips that also abduct, a shoe from a mesh, and no wearer. -->
<robot name="strut">
  <link name="frame">
    <inertial><origin xyz="-0.06 0 0"/><mass value="5.5"/><inertia ixx="0.0854" iyy="0.0229" izz="0.0992" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="-0.03 0 0"/><geometry><box size="0.22 0.42 0.08"/></geometry></collision>
  </link>
  <link name="battery">
    <inertial><origin xyz="0 0 0"/><mass value="4"/><inertia ixx="0.0508" iyy="0.0321" izz="0.0230" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0"/><geometry><box size="0.08 0.25 0.3"/></geometry></collision>
  </link>
  <joint name="battery_mount" type="fixed">
    <parent link="frame"/><child link="battery"/><origin xyz="-0.16 0 0.17"/>
  </joint>
  <link name="camera_link"/>
  <joint name="camera_mount" type="fixed">
    <parent link="frame"/><child link="camera_link"/><origin xyz="0.17 0 -0.02" rpy="0 0.96 0"/>
  </joint>
  <link name="L_hip_motor">
    <inertial><origin xyz="0 0 0"/><mass value="1.8"/><inertia ixx="0.0019" iyy="0.0030" izz="0.0019" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="L_abduction" type="revolute">
    <parent link="frame"/><child link="L_hip_motor"/><origin xyz="0 0.175 -0.09"/>
    <axis xyz="1 0 0"/><limit lower="-0.1" upper="0.1" effort="0" velocity="1"/>
  </joint>
  <link name="L_upper">
    <inertial><origin xyz="0.015 0 -0.28"/><mass value="2.9"/><inertia ixx="0.0449" iyy="0.0453" izz="0.0008" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.015 0 -0.215" rpy="0 -0.07 0"/><geometry><box size="0.04 0.02 0.43"/></geometry></collision>
    <collision><origin xyz="0.03 0 -0.43" rpy="1.5708 0 0"/><geometry><cylinder radius="0.05" length="0.03"/></geometry></collision>
  </link>
  <joint name="L_q1" type="revolute">
    <parent link="L_hip_motor"/><child link="L_upper"/><origin xyz="0 0 0"/>
    <axis xyz="0 1 0"/><limit lower="-2" upper="0.6" effort="140" velocity="3"/>
  </joint>
  <link name="L_lower">
    <inertial><origin xyz="-0.015 0 -0.19"/><mass value="1.5"/><inertia ixx="0.0222" iyy="0.0222" izz="0.0003" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="-0.015 -0.01 -0.2" rpy="0 0.07 0"/><geometry><box size="0.035 0.02 0.4"/></geometry></collision>
  </link>
  <joint name="L_q2" type="revolute">
    <parent link="L_upper"/><child link="L_lower"/><origin xyz="0.03 0 -0.43"/>
    <axis xyz="0 1 0"/><limit lower="-0.14" upper="2" effort="130" velocity="3"/>
  </joint>
  <link name="L_shoe">
    <inertial><origin xyz="0.04 -0.06 -0.055"/><mass value="0.9"/><inertia ixx="0.0009" iyy="0.0049" izz="0.0054" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 -0.06 0"/><geometry><mesh filename="package://strut/shoe.obj" scale="0.001 0.001 0.001"/></geometry></collision>
  </link>
  <joint name="L_q3" type="revolute">
    <parent link="L_lower"/><child link="L_shoe"/><origin xyz="-0.03 0 -0.42"/>
    <axis xyz="0 1 0"/><limit lower="-0.55" upper="0.7" effort="0" velocity="10"/>
    <dynamics damping="1.5" spring_stiffness="65" spring_reference="-0.015"/>
  </joint>
  <link name="R_hip_motor">
    <inertial><origin xyz="0 0 0"/><mass value="1.8"/><inertia ixx="0.0019" iyy="0.0030" izz="0.0019" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="R_abduction" type="revolute">
    <parent link="frame"/><child link="R_hip_motor"/><origin xyz="0 -0.175 -0.09"/>
    <axis xyz="1 0 0"/><limit lower="-0.1" upper="0.1" effort="0" velocity="1"/>
  </joint>
  <link name="R_upper">
    <inertial><origin xyz="0.015 0 -0.28"/><mass value="2.9"/><inertia ixx="0.0449" iyy="0.0453" izz="0.0008" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.015 0 -0.215" rpy="0 -0.07 0"/><geometry><box size="0.04 0.02 0.43"/></geometry></collision>
    <collision><origin xyz="0.03 0 -0.43" rpy="1.5708 0 0"/><geometry><cylinder radius="0.05" length="0.03"/></geometry></collision>
  </link>
  <joint name="R_q1" type="revolute">
    <parent link="R_hip_motor"/><child link="R_upper"/><origin xyz="0 0 0"/>
    <axis xyz="0 -1 0"/><limit lower="-0.6" upper="2" effort="140" velocity="3"/>
  </joint>
  <link name="R_lower">
    <inertial><origin xyz="-0.015 0 -0.19"/><mass value="1.5"/><inertia ixx="0.0222" iyy="0.0222" izz="0.0003" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="-0.015 0.01 -0.2" rpy="0 0.07 0"/><geometry><box size="0.035 0.02 0.4"/></geometry></collision>
  </link>
  <joint name="R_q2" type="revolute">
    <parent link="R_upper"/><child link="R_lower"/><origin xyz="0.03 0 -0.43"/>
    <axis xyz="0 -1 0"/><limit lower="-2" upper="0.14" effort="130" velocity="3"/>
  </joint>
  <link name="R_shoe">
    <inertial><origin xyz="0.04 0.06 -0.055"/><mass value="0.9"/><inertia ixx="0.0009" iyy="0.0049" izz="0.0054" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0.06 0"/><geometry><mesh filename="package://strut/shoe.obj" scale="0.001 0.001 0.001"/></geometry></collision>
  </link>
  <joint name="R_q3" type="revolute">
    <parent link="R_lower"/><child link="R_shoe"/><origin xyz="-0.03 0 -0.42"/>
    <axis xyz="0 -1 0"/><limit lower="-0.7" upper="0.55" effort="0" velocity="10"/>
    <dynamics damping="1.5" spring_stiffness="65" spring_reference="0.015"/>
  </joint>
</robot>
