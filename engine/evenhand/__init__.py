from evenhand.budget import Budget
