_target_: my_lab.Thorough
avoid: [0, 1]
least: 0.01
