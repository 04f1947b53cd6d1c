(** The rules UPPER and LOWER of docs/certificates.md, and the payoffs that they are used on. *)

From Exactprc Require Export Policies.

Section Games.
Variable M : mdp.
Hypothesis formed : well_formed M.

(** * The two rules, for a game that stops at [stop] and pays [pay] where a run ends *)

Definition upper (stop : states) (area : list state) (pay u : state -> R) : Prop :=
  potential M stop area any_action (fun s => -1 * u s) /\ forall s, In s area -> ends M stop s -> pay s <= u s.

Definition lower (stop : states) (area : list state) (choose : state -> nat) (pay l : state -> R) : Prop :=
  potential M stop area (chosen M choose) l /\ forall s, In s area -> ends M stop s -> l s <= pay s.

Lemma upper_sound stop area pay u F : upper stop area pay u -> is_payoff M stop F ->
  (forall pi s, is_policy M pi -> ends M stop s -> F pi s <= pay s) ->
  forall pi s, is_policy M pi -> In s area -> F pi s <= u s.
Proof.
  intros [vector at_ends] payoff paid pi s valid inside. enough (-1 * u s <= -1 * F pi s) by lra.
  apply (every_policy M formed stop area _ (fun pi s => -1 * F pi s) vector); auto using payoff_scale.
  intros rho t ? ? here. assert (F rho t <= pay t) by auto. assert (pay t <= u t) by auto. lra.
Qed.

Lemma lower_sound stop area choose pay l F next : lower stop area choose pay l -> is_payoff M stop F ->
  (forall s, is_policy M (next s)) -> (forall s, ends M stop s -> pay s <= F (next s) s) ->
  forall s, In s area -> l s <= F (switch M (ends M stop) choose next) s.
Proof. intros [vector at_ends] payoff valid paid. apply this_policy; eauto using Rle_trans. Qed.

Lemma zero_potential stop area allowed : closed M stop area -> potential M stop area allowed (fun _ => 0).
Proof. split; auto; intros; [erewrite average_constant by eauto|]; lra. Qed.

Lemma upper_zero stop area : closed M stop area -> upper stop area (fun _ => 0) (fun _ => 0).
Proof. split; [rewrite Rmult_0_r; now apply zero_potential|intros; lra]. Qed.

Lemma lower_zero stop area choose : closed M stop area -> lower stop area choose (fun _ => 0) (fun _ => 0).
Proof. split; [now apply zero_potential|intros; lra]. Qed.

(** * The risk: the games MIN and MAX *)

Definition risk (pi : policy) (s : state) : R := Pr_from M pi s (eventually (E M)).
Definition nowhere : states := fun _ => False.
Definition at_effect (k : R) (s : state) : R := if effect M s then k else 0.

Lemma until_ends stop X (Y : states) path :
  (forall s, Y s -> ends M stop s) -> until X Y path -> eventually (ends M stop) path.
Proof. intros H. unfold eventually. induction path; simpl; intuition. Qed.

Lemma effect_ends stop s : E M s -> ends M stop s.
Proof. right. now apply formed. Qed.

Lemma risk_payoff stop : is_payoff M stop risk.
Proof.
  apply payoff_event; eauto using until_ends, effect_ends.
  intros s rest inner. pose proof (effect_ends stop s). unfold eventually. simpl. tauto.
Qed.

Lemma risk_terminal pi s : is_policy M pi -> choices M s = [] -> risk pi s = at_effect 1 s.
Proof.
  intros. unfold risk, at_effect. rewrite Pr_terminal by auto. unfold eventually, E. simpl.
  destruct (effect M s); [apply indicator_true|apply indicator_false]; intuition.
Qed.

Lemma risk_at_end k pi s : is_policy M pi -> ends M nowhere s -> k * risk pi s = at_effect k s.
Proof. intros valid [[]|none]. rewrite risk_terminal by easy. unfold at_effect. destruct effect; lra. Qed.

(** With k = -1 these bound the least risk W, and with k = 1 the greatest, V. *)
Lemma risk_upper k area u : upper nowhere area (at_effect k) u ->
  forall pi s, is_policy M pi -> In s area -> k * risk pi s <= u s.
Proof.
  intros rule. apply (upper_sound _ _ _ _ (fun pi s => k * risk pi s) rule); [apply payoff_scale, risk_payoff; easy|].
  intros. now apply Req_le, risk_at_end.
Qed.

Lemma risk_lower k area choose l : lower nowhere area choose (at_effect k) l ->
  exists pi, is_policy M pi /\ forall s, In s area -> l s <= k * risk pi s.
Proof.
  intros rule. exists (switch M (ends M nowhere) choose (fun _ => always M choose)).
  split; [auto using switch_policy, always_policy|].
  apply (lower_sound _ _ _ _ _ (fun pi s => k * risk pi s) _ rule); auto using payoff_scale, risk_payoff, always_policy.
  intros. apply Req_le, eq_sym, risk_at_end; auto using always_policy.
Qed.

(** * The games that stop at a set [C]. They concern the hit [Y], which is one member, or any. *)

Section Hit.
Variables (C X Y : states).
Hypotheses (among : forall s, Y s -> C s) (passes : forall s, ~ C s -> X s) (blocks : forall s, C s -> X s -> Y s).

Definition hit (pi : policy) (s : state) : R := Pr_from M pi s (until X Y).
Definition hit_and_fail (pi : policy) (s : state) : R := Pr_from M pi s (both (eventually (E M)) (until X Y)).

Let hit_ends s : Y s -> ends M C s := fun here => or_introl (among s here).
Local Hint Resolve until_lasting : core.

Lemma hit_payoff : is_payoff M C hit.
Proof.
  apply payoff_event; eauto using until_ends.
  intros s rest inner. pose proof (among s). pose proof (passes s). unfold ends in inner. simpl. tauto.
Qed.

Lemma hit_and_fail_payoff : is_payoff M C hit_and_fail.
Proof.
  apply payoff_event; auto.
  - intros path [_ ?]. eauto using until_ends.
  - intros s rest inner. pose proof (effect_ends C s). pose proof (among s). pose proof (passes s).
    unfold both, eventually, ends in *. simpl. tauto.
Qed.

Lemma at_hit pi s : is_policy M pi -> Y s -> hit pi s = 1 /\ hit_and_fail pi s = risk pi s.
Proof. split; [apply Pr_certain|apply Pr_same]; auto; unfold both; simpl; tauto. Qed.

Lemma at_other_end pi s : is_policy M pi -> ends M C s -> ~ Y s -> hit pi s = 0 /\ hit_and_fail pi s = 0.
Proof.
  intros valid [member|none] other; unfold hit, hit_and_fail.
  - pose proof (blocks s). rewrite !Pr_impossible; auto; unfold both; simpl; tauto.
  - rewrite !Pr_terminal, !indicator_false; auto; unfold both; simpl; tauto.
Qed.

Lemma hit_range pi s : is_policy M pi -> 0 <= hit pi s <= 1.
Proof. intros. apply Pr_range; auto. Qed.
End Hit.

(** * Paths along some of the choices *)

Inductive reached_by (allowed : state -> distribution -> Prop) (stop : states) : states :=
  | by_initial : reached_by allowed stop initial
  | by_next s a t : reached_by allowed stop s -> ~ stop s -> In a (actions M s) -> allowed s (outcomes M s a) ->
                    leads (outcomes M s a) t -> reached_by allowed stop t.

Definition any_choice : state -> distribution -> Prop := fun _ _ => True.

Lemma reached_by_any stop s : reached M stop s <-> reached_by any_choice stop s.
Proof.
  split; [induction 1 as [|s row t p]|induction 1 as [|s a t _ ? ? ? _ (p & ? & ?)]]; try constructor.
  - destruct (choice_action M s row) as (a & ? & <-); [easy|]. apply by_next with s a; try easy. now exists p.
  - eapply reached_next; eauto using action_choice.
Qed.

Lemma reached_by_weaken (allowed wider : state -> distribution -> Prop) (stop fewer : states) s :
  (forall s row, allowed s row -> wider s row) -> (forall s, reached_by allowed stop s -> fewer s -> stop s) ->
  reached_by allowed stop s -> reached_by wider fewer s.
Proof. intros more less. induction 1; [constructor|]. apply by_next with s a; auto. Qed.

Lemma reached_in_area allowed stop area s :
  closed M stop area -> In initial area -> reached_by allowed stop s -> In s area.
Proof.
  intros shut start. induction 1; [easy|]. apply (shut s a); auto.
  intros [|none]; [easy|]. now apply (action_not_terminal M s a).
Qed.

(** Induction along a path, from its last state back to the initial one. *)
Lemma back_along_path allowed stop (P : states) :
  (forall s a t, reached_by allowed stop s -> ~ ends M stop s -> In a (actions M s) -> allowed s (outcomes M s a) ->
     leads (outcomes M s a) t -> P t -> P s) ->
  forall c, reached_by allowed stop c -> P c -> P initial.
Proof.
  intros back. induction 1; [easy|]. intros. apply IHreached_by, (back s a t); auto.
  intros [|none]; [easy|]. now apply (action_not_terminal M s a).
Qed.

End Games.
