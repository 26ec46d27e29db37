"""What a refusal of a fitted result offers instead."""

SUPPORTED = (
    "Give a formula and a table, or a fitted statsmodels result of OLS, WLS, GLM, Logit, Probit, Poisson, "
    "NegativeBinomial, GLS, GLSAR, RLM, MixedLM, OrderedModel, PHReg, ZeroInflatedPoisson or "
    "ZeroInflatedNegativeBinomialP. pyfixest's feols and fepois will do too, and so will linearmodels' "
    "PanelOLS and IV2SLS, lifelines' Cox models, and scikit-learn's linear models."
)
