name: dream3
path: null # A folder with the five files. Without one they are downloaded from url, once.
url: https://raw.githubusercontent.com/ssethz/multi-perturbation-ed/efd845190015c83c98c539bf4844ea1ea0608538/gnw_obs
