"""
Seasonal adjustment by the structural model.

`model` reads the `inputs`, and `fitting` runs the search for events. `selection` then chooses the
form of the model, `decomposition` takes the series apart, and `effects` lists its regression
effects. `results` and `panel` label that record, with the help of the other files.
"""
