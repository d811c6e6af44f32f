"""The calculations of Kreps, Ruhm, Vaughn and Van Slyke that need no aggregate distribution."""

from paripassu.formulas._cost_of_risk import CashFlowCost, cost_of_cash_flows, premium_rate
from paripassu.formulas._kreps import KrepsPremium, kreps_premium
from paripassu.formulas._layers import LayerMoments, layer_moments
from paripassu.formulas._rcr import RiskCoverage, rcr_of_returns
from paripassu.formulas._rmk import (
    FinancialPremium,
    NetIncomePremium,
    financial_premium,
    rmk_net_income,
)

__all__ = [
    "CashFlowCost",
    "FinancialPremium",
    "KrepsPremium",
    "LayerMoments",
    "NetIncomePremium",
    "RiskCoverage",
    "cost_of_cash_flows",
    "financial_premium",
    "kreps_premium",
    "layer_moments",
    "premium_rate",
    "rcr_of_returns",
    "rmk_net_income",
]
