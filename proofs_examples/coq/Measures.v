(** Recall and precision, from the games RECALL and PRECISION.

    Both say that a "shortfall" r Pr(E) + p Pr(C) - Pr(E and C) is at most 0 under every policy: recall with p = 0,
    precision with r = 0. Its payoff at a member c is p + (r - 1) times the risk from c, and r at the effect. *)

From Exactprc Require Export Games.

Section Measures.
Variable M : mdp.
Hypothesis formed : well_formed M.
Variables (C : states) (r p : R).

Definition shortfall (pi : policy) (s : state) : R :=
  r * risk M pi s + p * hit M (fun _ => True) C pi s + -1 * hit_and_fail M (fun _ => True) C pi s.

Lemma shortfall_payoff : is_payoff M C shortfall.
Proof.
  repeat apply payoff_plus; apply payoff_scale; auto using risk_payoff, hit_payoff, hit_and_fail_payoff.
Qed.

(** [pay] is the payoff of the game, if the risk from each member is [w]. *)
Variables (area : list state) (w pay : state -> R).
Hypotheses (start : In initial area) (r_at_most_1 : r <= 1).
Hypothesis pay_member : forall s, C s -> pay s = p + (r - 1) * w s.
Hypothesis pay_other : forall s, ~ C s -> pay s = at_effect M r s.

Lemma shortfall_at_end pi s : is_policy M pi -> ends M C s ->
  shortfall pi s = pay s + indicator (C s) * (1 - r) * (w s - risk M pi s).
Proof.
  intros valid here. unfold shortfall. destruct (classic (C s)) as [member|other].
  - destruct (at_hit M formed (fun _ => True) C pi s) as [-> ->]; auto. rewrite pay_member, indicator_true by easy. lra.
  - destruct (at_other_end M formed C (fun _ => True) C) with pi s as [-> ->]; auto.
    rewrite pay_other, indicator_false, risk_at_end by (auto; unfold ends in *; tauto). lra.
Qed.

Theorem no_shortfall u : upper M C area pay u -> (forall pi s, is_policy M pi -> C s -> w s <= risk M pi s) ->
  forall pi, is_policy M pi -> shortfall pi initial <= u initial.
Proof.
  intros rule least pi valid. apply (upper_sound M formed _ _ _ _ _ rule shortfall_payoff); auto.
  intros rho s ok here. rewrite shortfall_at_end by easy. unfold indicator. destruct decide as [member|]; [|lra].
  specialize (least rho s ok member). nra.
Qed.

Theorem some_shortfall choose l safest : lower M C area choose pay l ->
  is_policy M safest -> (forall s, C s -> risk M safest s <= w s) ->
  exists pi, is_policy M pi /\ l initial <= shortfall pi initial.
Proof.
  intros rule valid safe. exists (switch M (ends M C) choose (fun _ => safest)). split; [now apply switch_policy|].
  apply (lower_sound M formed _ _ _ _ _ _ _ rule shortfall_payoff); auto.
  intros s here. rewrite shortfall_at_end by easy. unfold indicator. destruct decide as [member|]; [|lra].
  specialize (safe s member). nra.
Qed.
End Measures.

Lemma recall_iff M C r : has_recall M C r <-> forall pi, is_policy M pi -> shortfall M C r 0 pi initial <= 0.
Proof. unfold has_recall, shortfall, risk, hit, hit_and_fail, Pr, eventually. split; intros H pi ?%H; lra. Qed.

Lemma precision_iff M C p : has_precision M C p <-> forall pi, is_policy M pi -> shortfall M C 0 p pi initial <= 0.
Proof. unfold has_precision, shortfall, risk, hit, hit_and_fail, Pr, eventually. split; intros H pi ?%H; lra. Qed.
