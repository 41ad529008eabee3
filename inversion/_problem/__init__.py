"""body → fields at the sensors → readings → whitened residuals → normal equations"""
