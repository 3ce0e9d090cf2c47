def evaluate(width, layers):
    return {"mass": width * layers, "sag": 1 / (width * layers**3), "note": "undeclared"}
