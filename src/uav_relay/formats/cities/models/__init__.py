"""City models, CityJSON and CityGML: the faces of buildings and of the relief."""
