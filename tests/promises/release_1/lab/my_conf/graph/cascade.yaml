_target_: my_lab.cascade
children: 2
