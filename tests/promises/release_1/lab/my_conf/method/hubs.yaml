_target_: my_lab.Hubs
