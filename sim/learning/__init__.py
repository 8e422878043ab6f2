"""Learn a network from a table or a screen: a posterior over DAGs, and checks of its model.

`network` has the public face. `reading` turns the data into one of the `summaries`, by way of
`screens` for single cells. `inference` then chooses a model by `calibration`, and draws DAGs by
`sampling` from their `likelihood`. `reporting` says where the model fails. The paper's simpler
learner is `bootstrap`.
"""
