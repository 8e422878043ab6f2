_target_: steered.Steered
